-- One row per usable value, screened for outliers and put on its condition's common scale. `merging` is
-- `regression` or `union`; the other settings are those of ri_outlier_steps.
--   record: the value's number in ri_records
--   compound: its compound
--   column_class: the stationary phase's class
--   program: the temperature program
--   data_type: the kind of index that was published
--   ri: the value as published
--   merged_ri: the value after the regression of ri_regressions, where there is one
--   rejected: whether it is an outlier
create macro ri_merged(test := 'grubbs', alpha := 0.05, min_deviation := 5, merging := 'regression') as table
with screened as (from ri_screened(test, alpha, min_deviation)),
lines as (
    from ri_regressions_of('screened')
    cross join ri_require(merging in ('regression', 'union'), 'merging must be one of: regression, union')
    where merging = 'regression'
)
select
    record, compound, column_class, program, data_type, ri, coalesce(intercept + slope * ri, ri) as merged_ri, rejected
from screened
left join lines using (column_class, program, data_type);
