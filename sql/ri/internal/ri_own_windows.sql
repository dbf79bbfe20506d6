-- Koo 2014, section 2.6.1: the published windows of compounds with ten values or more, `normal` (Eq. 9-10) or
-- `percentile`. A summary has no percentiles, and gets the normal window.
create macro ri_own_windows(merged, spreads, confidence, distribution) as table
with percentiles as (
    select
        compound, column_class, program,
        [
            ri_quantile(list(merged_ri), (1 - confidence) / 2), median(merged_ri),
            ri_quantile(list(merged_ri), (1 + confidence) / 2)
        ] as points
    from query_table(merged)
    where not rejected and distribution = 'percentile'
    group by compound, column_class, program
),
windows as (
    select
        compound, column_class, program,
        ri_normal_quantile((1 + confidence) / 2) * sd as half_width,
        coalesce(if(from_summary, null, points), [ri - half_width, ri, ri + half_width]) as bounds
    from query_table(spreads)
    left join percentiles using (compound, column_class, program)
    where n >= 10 and not large_variation
)
select compound, column_class, program, bounds[2] as center, bounds[1] as low, bounds[3] as high
from windows;
