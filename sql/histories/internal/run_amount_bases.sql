-- One row per run: what its rel_conc is a percentage of. The area is null if a standard was not found.
create view run_amount_bases as
select run, ri_scale, amount_basis = 'internal standards' as by_standards, reference_area
from run_calibrations;
