-- One row per entry and principal component, for the same arguments as `history_scores`.
--   entry: the entry's number
--   name: its name
--   rt_s: its time
--   ri: its retention index
--   base_mz: mass of its largest ion
--   pc: the principal component, from 1
--   loading: the entry's weight in it. A component's squares sum to 1, and its largest weight is positive
--   explained: the component's share of the variance, from 0 to 1
create macro history_loadings(
    history_name, pcs := 5, scaling := 'unit', among := null, correct_drift := false, batch_by := null
) as table
with amounts as materialized (
    from study_cells(history_name, false, correct_drift, batch_by)
),
cells as (
    select unnest(entries) as entry, pc, unnest(loadings) as loading, explained
    from principal_axes(history_name, 'amounts', pcs, scaling, among)
)
select entry, e.name, e.rt_s, e.ri, e.base_mz, pc, loading, explained
from cells
join entry_labels(history_name, 'amounts') as e using (entry)
order by e.rt_s, entry, pc;
