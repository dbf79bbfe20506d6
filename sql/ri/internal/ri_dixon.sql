-- Dixon (1953), two-sided: an end's gap over the range, repeated until a value stays. One row per value tested.
-- The ratio r_ij spans i gaps and leaves out j values at the far end: r10 to n = 7, r11 to 10, r21 to 13, then r22.
create macro ri_dixon(alpha, min_deviation) as table
with recursive steps (step, n, record, center, statistic, critical, rejected, ris, records) as (
    select 0, 0::bigint, 0::bigint, 0::double, 0::double, 0::double, true, ris, records
    from ri_series
    union all
    select
        step + 1, len(ris), records[suspect], mean, r, r_limit,
        r > r_limit and abs(ris[suspect] - mean) > min_deviation,
        ri_without_end(ris, suspect), ri_without_end(records, suspect)
    from (
        select
            step, ris, records,
            list_avg(ris) as mean,
            if(len(ris) <= 10, 1, 2) as i,
            case when len(ris) <= 7 then 0 when len(ris) <= 13 then 1 else 2 end as j,
            coalesce((ris[1 + i] - ris[1]) / nullif(ris[-1 - j] - ris[1], 0), 0) as r_low,
            coalesce((ris[-1] - ris[-1 - i]) / nullif(ris[-1] - ris[1 + j], 0), 0) as r_high,
            if(r_low > r_high, 1, -1) as suspect,
            greatest(r_low, r_high) as r,
            ri_dixon_critical(len(ris), alpha / 2) as r_limit
        from steps
        where rejected and len(ris) >= 3 and ris[1] < ris[-1]
    )
)
select step, n, record, center, statistic, critical, rejected from steps where step > 0;
