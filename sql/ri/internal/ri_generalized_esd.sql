-- Rosner (1983): take out the most extreme value up to ten times, with R = max |x - mean| / s each time. Every value
-- up to the last R above its limit is rejected, so outliers cannot mask each other. One row per value tested.
-- Fewer than half may go, and in small series each step's level is lowered so that `alpha` holds for them all.
create macro ri_generalized_esd(alpha, min_deviation) as table
with recursive steps (series, step, n, record, center, deviation, statistic, ris, records) as (
    select records[1], 0, 0::bigint, 0::bigint, 0::double, 0::double, 0::double, ris, records
    from ri_series
    union all
    select
        series, step + 1, len(ris), records[suspect], mean, distance, distance / list_stddev_samp(ris),
        ri_without_end(ris, suspect), ri_without_end(records, suspect)
    from (
        select
            series, step, ris, records,
            list_avg(ris) as mean,
            ri_farther_end(ris, mean) as suspect,
            abs(ris[suspect] - mean) as distance
        from steps
        where step < 10 and len(ris) >= 3 + step and ris[1] < ris[-1]
    )
),
limited as (
    select
        series, step, n, record, center, deviation, statistic,
        ri_deviate_limit(n, ri_esd_level(n + step - 1, alpha) / (2 * n)) as critical
    from steps
    where step > 0
)
select
    step, n, record, center, statistic, critical,
    bool_or(statistic > critical and deviation > min_deviation) over (partition by series order by step desc)
        and deviation > min_deviation as rejected
from limited;
