-- One row per run: how its method's standards came out.
create view run_quality as
select run, standards_expected, standards_found, complete_standard_area as standard_area, drift_s
from run_scales;
