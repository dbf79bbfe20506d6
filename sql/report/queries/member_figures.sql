-- How each member of a history stands beside the others. The report's own summary: it feeds no flag.
with cells as materialized (
    select entry, run, state, rel_conc from history_table($history)
),
held as materialized (
    select
        entry, run, rel_conc,
        count(*) over (partition by entry) as n,
        ln(nullif(rel_conc, 0)) - median(ln(nullif(rel_conc, 0))) over (partition by entry) as log_fold
    from cells
    where state = 'PRESENT'
),
members as materialized (
    select run, entry_count, scale, count(*) over () as run_count from history_runs where history = $history
),
figures as (
    select
        m.run, m.entry_count, m.scale, m.run_count,
        count(*) filter (2 * h.n > m.run_count)
            / nullif((select count(distinct entry) from held where 2 * n > m.run_count), 0) as usual_held,
        coalesce(sum(h.rel_conc) filter (h.n <= greatest(1, m.run_count / 10)), 0) / sum(h.rel_conc) as own_share,
        exp(sqrt(avg(h.log_fold ^ 2) filter (2 * h.n > m.run_count))) as scatter
    from members as m
    left join held as h on h.run = m.run
    group by m.run, m.entry_count, m.scale, m.run_count
)
-- Odd is a modified z-score above 3.5 (Iglewicz and Hoaglin 1993), by a margin that matters, among four runs or more.
select
    run, entry_count, scale, usual_held, own_share, scatter,
    (select list(c.entry) from cells as c where c.run = figures.run and c.state = 'NOT_ACQUIRED') as not_acquired,
    run_count >= 4 and median(usual_held) over () - usual_held
        > greatest(3.5 / 0.6745 * mad(usual_held) over (), 0.2) as lacks_usual,
    run_count >= 4 and own_share - median(own_share) over ()
        > greatest(3.5 / 0.6745 * mad(own_share) over (), 0.05) as has_its_own,
    run_count >= 4 and scatter - median(scatter) over ()
        > greatest(3.5 / 0.6745 * mad(scatter) over (), median(scatter) over () - 1, 0.1) as is_scattered
from figures;
