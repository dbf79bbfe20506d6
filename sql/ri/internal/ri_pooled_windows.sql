-- Koo 2014, section 2.6.2: the published windows of compounds with under ten values. All in a condition share one
-- half-width, a quantile of their values' distances from their own `mean` (Eq. 11) or `median` (Eq. 12).
create macro ri_pooled_windows(merged, spreads, confidence, pooling) as table
with kept as (
    select compound, column_class, program, merged_ri from query_table(merged) where not rejected
),
medians as (
    select compound, column_class, program, median(merged_ri) as median_ri
    from kept
    group by compound, column_class, program
),
centers as (
    select
        compound, column_class, program, n, from_summary,
        if(pooling = 'median' and not from_summary, median_ri, ri) as center
    from query_table(spreads)
    left join medians using (compound, column_class, program)
    where n < 10 and not large_variation
),
pools as (
    select column_class, program, ri_quantile(list(abs(merged_ri - center)), confidence) as half_width
    from kept
    join centers using (compound, column_class, program)
    where n > 1 and not from_summary
    group by column_class, program
)
select compound, column_class, program, center, center - half_width as low, center + half_width as high
from centers
join pools using (column_class, program);
