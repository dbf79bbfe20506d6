-- Tietjen and Moore (1972), two-sided: E_k is the sum of squares without the k values farthest from the mean, over
-- that with them. Small is significant. The paper takes k as known; here up to ten, and under half, are tried, with
-- limits that allow for that. One far value makes every E_k small, so the k farthest under its limit decides.
-- One row per k.
create macro ri_tietjen_moore(alpha, min_deviation) as table
with members as (
    select
        records[1] as series, len(ris) as n, list_avg(ris) as center, list_var_pop(ris) * len(ris) as squares,
        unnest(records) as record, unnest(ris) as ri
    from ri_series
    where ris[1] < ris[-1]
),
ranked as (
    select
        series, n, center, record,
        abs(ri - center) as deviation,
        row_number() over farthest_first as k,
        var_pop(ri) over (farthest_first rows between 1 following and unbounded following) * (n - k) / squares as e
    from members
    window farthest_first as (partition by series order by round(abs(ri - center), 9) desc, ri desc, record)
),
limited as (
    select series, n, center, record, deviation, k, e, ri_tietjen_moore_critical(n, k, alpha) as critical
    from ranked
    where k <= least(10, (n - 1) // 2)
)
select
    k::integer as step, n, record, center, e as statistic, critical,
    k <= coalesce(
        arg_min(k, [e / critical, k]) filter (e < critical and deviation > min_deviation) over (partition by series), 0
    ) as rejected
from limited;
