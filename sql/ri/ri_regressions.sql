-- One row per data type that is converted before merging (Koo 2014, section 2.4). The others are merged as they are.
--   column_class: the stationary phase's class
--   program: the temperature program
--   data_type: the kind of index that is converted
--   onto: `kovats` if isothermal, else `linear`
--   compounds: those with ten values of both kinds, outliers removed; ten are needed
--   intercept: of the least-squares line through their means
--   slope: of that line
--   r_squared: its coefficient of determination
create view ri_regressions as
with screened as (from ri_screened('grubbs', 0.05, 5))
select column_class, program, data_type, onto, compounds, intercept, slope, r_squared
from ri_regressions_of('screened');
