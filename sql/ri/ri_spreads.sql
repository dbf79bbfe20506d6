-- One row per compound and condition: the spread of its values and the large-variation test (Koo 2014, Eq. 8).
--   compound: the compound
--   column_class: the stationary phase's class
--   program: the temperature program
--   n: values, less outliers
--   ri: their mean after merging, or a summary's median
--   sd: their maximum-likelihood standard deviation
--   se: sd / sqrt(n)
--   from_summary: whether these come from a median, deviation and count
--   se_limit: the 90% quantile of `se` in this condition, over compounds with two values or more
--   sd_limit: twice their mean `sd`
--   sd_floor: the `sd` that is usual between laboratories, up to which no variation is large
--   large_variation: `se` or `sd` is above its limit, and `sd` above the floor
create view ri_spreads as
with merged as (from ri_merged())
select
    compound, column_class, program, n, ri, sd, sd / sqrt(n) as se, from_summary, se_limit, sd_limit, sd_floor,
    large_variation
from ri_spreads_of('merged', false);
