-- Table 3 of Koo et al. (2014), from the relation `filtered`. The window is that of compounds with under ten values.
with grouped as (
    select
        *,
        coalesce(given_group, case
            when list_contains(list_transform($expected::varchar[], lambda e: folded_name(e)), folded_name(name)) then 'expected'
            when len($expected::varchar[]) > 0 then 'unexpected'
            else 'all'
        end) as of_group,
        median(ri_high - literature_ri) filter (basis = 'pooled') over (partition by confidence) as pooled_window
    from filtered
)
select
    confidence, pooled_window, verdict, of_group as "group", count(distinct compound) as compounds, count(*) as peaks,
    count(*) filter (ri is null or ri_low is null) as peaks_not_judged
from grouped
group by all
order by confidence desc, verdict desc, of_group;
