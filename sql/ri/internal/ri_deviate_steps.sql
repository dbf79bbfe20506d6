-- Grubbs (1969) and Thompson tau: max |x - center| / s, repeated until a value stays. One row per value tested.
-- Grubbs' limit allows for the suspect being the worst of n, and tau does not. Both are two-sided.
-- Tau's level holds for each value, so it would go on through a clean series: it stops short of half.
create macro ri_deviate_steps(test, alpha, min_deviation) as table
with recursive steps (step, n, record, center, statistic, critical, rejected, ris, records) as (
    select 0, 0::bigint, 0::bigint, 0::double, 0::double, 0::double, true, ris, records
    from ri_series
    union all
    select
        step + 1, len(ris), records[suspect], middle, ratio, bound, ratio > bound and deviation > min_deviation,
        ri_without_end(ris, suspect), ri_without_end(records, suspect)
    from (
        select
            step, ris, records,
            if(test = 'thompson_median', list_median(ris), list_avg(ris)) as middle,
            ri_farther_end(ris, middle) as suspect,
            abs(ris[suspect] - middle) as deviation,
            deviation / list_stddev_samp(ris) as ratio,
            case test
                when 'grubbs' then ri_deviate_limit(len(ris), alpha / 2 / len(ris))
                when 'thompson_mean' then ri_deviate_limit(len(ris), alpha / 2)
                when 'thompson_median' then ri_median_tau(len(ris), alpha)
            end as bound
        from steps
        where rejected and len(ris) >= 3 + if(test = 'grubbs', 0, step) and ris[1] < ris[-1]
    )
)
select step, n, record, center, statistic, critical, rejected from steps where step > 0;
