-- What the chosen runs' amounts are a percentage of, and whether any has RIs on the FAME scale.
select
    string_agg(distinct amount_basis, ' or ' order by amount_basis) as amount_basis,
    coalesce(bool_or(ri_scale = 'fame'), false) as on_fame_scale
from run_calibrations
semi join chosen using (run);
