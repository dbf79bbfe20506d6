-- The rows of `history_runs` for one history (for all, given null), without the work for the others.
create macro described_runs(of_history) as table
with cells as materialized (
    from history_cells(of_history)
),
counted as (
    select history, run, count(*) as entry_count from cells where state = 'PRESENT' group by history, run
)
select
    history, run, h.join_order, coalesce(c.entry_count, 0)::integer as entry_count, s.scale,
    round(list_median(h.shifts_s), 3) + 0 as shift_s, h.anchors, h.hisdb_version
from stored.history_runs as h
join member_scales(of_history, 'cells') as s using (history, run)
left join counted as c using (history, run);
