-- One row per compound and condition with three or more values, not all equal: the Kolmogorov-Smirnov test against
-- the normal distribution of their own mean and SD, before outliers are removed (Koo 2014, section 3.1).
--   compound: the compound
--   column_class: the stationary phase's class
--   program: the temperature program
--   n: values
--   statistic: D, the largest gap between the two distribution functions
--   p_value: exact for a mean and SD known beforehand, so it errs towards normality
create view ri_normality as
with ranked as (
    select
        compound, column_class, program,
        count(*) over own as n,
        row_number() over (own order by ri) as position,
        (ri - avg(ri) over own) / stddev_samp(ri) over own as z
    from ri_usable
    window own as (partition by compound, column_class, program)
    qualify n >= 3 and min(ri) over own < max(ri) over own
),
distances as (
    select
        compound, column_class, program, n,
        max(0.5 / n + abs(ri_normal_cdf(z) - (position - 0.5) / n)) as statistic  -- the farther side of each step
    from ranked
    group by compound, column_class, program, n
)
select compound, column_class, program, n, statistic, ri_kolmogorov_p_value(n, statistic) as p_value
from distances;
