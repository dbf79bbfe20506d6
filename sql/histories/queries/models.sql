-- A history's entries. Their RIs give the first guess of a run's drift.
with cells as materialized (
    from history_cells($history)
),
scales as materialized (
    from member_scales($history, 'cells')
),
positions as (
    select entry, avg(ri) as ri from scaled_cells('cells', 'scales') group by entry
)
select e.*, p.ri
from entry_models as e
left join positions as p on p.entry = e.shown_as
where e.history = $history
order by e.entry;
