-- One row per outlier test and set of three or more values: what the textbook test at 0.05 does to it
-- (Koo 2014, Eq. 3-4 and Fig. 4).
--   test: the outlier test
--   compound: the compound
--   column_class: the stationary phase's class
--   program: the temperature program
--   data_type: the kind of index
--   n: values before the test
--   sd_ratio: RS, the standard deviation after over that before; 1 for equal values
--   rejected_share: RN, the share of values rejected
create view ri_test_comparison as
with verdicts as (
    select 'thompson_mean' as test, * from ri_screened('thompson_mean', 0.05, 0)
    union all select 'thompson_median', * from ri_screened('thompson_median', 0.05, 0)
    union all select 'dixon', * from ri_screened('dixon', 0.05, 0)
    union all select 'grubbs', * from ri_screened('grubbs', 0.05, 0)
    union all select 'tietjen_moore', * from ri_screened('tietjen_moore', 0.05, 0)
    union all select 'esd', * from ri_screened('esd', 0.05, 0)
)
select
    test, compound, column_class, program, data_type,
    count(*) as n,
    if(min(ri) = max(ri), 1, stddev_samp(ri) filter (not rejected) / stddev_samp(ri)) as sd_ratio,
    avg(rejected::integer) as rejected_share
from verdicts
group by test, compound, column_class, program, data_type
having count(*) >= 3;
