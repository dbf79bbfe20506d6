-- Grubbs (1969), two-sided: G = max |x - mean| / s, repeated until a value stays. One row per value tested.
create macro ri_grubbs(alpha, min_deviation) as table
with recursive steps (step, n, record, center, statistic, critical, rejected, ris, records) as (
    select 0, 0::bigint, 0::bigint, 0::double, 0::double, 0::double, true, ris, records
    from ri_series
    union all
    select
        step + 1, len(ris), records[suspect], mean, g, g_limit, g > g_limit and deviation > min_deviation,
        ri_without_end(ris, suspect), ri_without_end(records, suspect)
    from (
        select
            step, ris, records,
            list_avg(ris) as mean,
            ri_farther_end(ris, mean) as suspect,
            abs(ris[suspect] - mean) as deviation,
            deviation / list_stddev_samp(ris) as g,
            ri_deviate_limit(len(ris), alpha / (2 * len(ris))) as g_limit
        from steps
        where rejected and len(ris) >= 3 and ris[1] < ris[-1]
    )
)
select step, n, record, center, statistic, critical, rejected from steps where step > 0;
