-- One row per compound and condition with several data types: merging by regression against plain union, after the
-- textbook outlier `test` (Koo 2014, Eq. 7 and Table 2).
--   compound: the compound
--   column_class: the stationary phase's class
--   program: the temperature program
--   n: values, less outliers
--   union_sd: their standard deviation as published
--   regression_sd: that after the regression
--   gain: P, the share by which the regression lowers it; null for equal values
create macro ri_merge_comparison(test := 'grubbs') as table
select
    compound, column_class, program,
    count(*) as n,
    stddev_samp(ri) as union_sd,
    stddev_samp(merged_ri) as regression_sd,
    (union_sd - regression_sd) / nullif(union_sd, 0) as gain
from ri_merged(test, 0.05, 0, 'regression')
where not rejected
group by compound, column_class, program
having count(distinct data_type) > 1;
