-- One row per run and principal component of a history's log amounts. The runs are its samples and QCs, or the list `among`.
-- Entries count if a tenth of those runs hold them. `scaling` divides each by its standard deviation (`unit`), by the root
-- of that (`pareto`), or by nothing (`none`).
--   run: the member run
--   pc: the principal component, from 1
--   score: the run's place along it
--   explained: the component's share of the variance, from 0 to 1
create macro history_scores(
    history_name, pcs := 5, scaling := 'unit', among := null, correct_drift := false, batch_by := null
) as table
with amounts as materialized (
    from study_cells(history_name, false, correct_drift, batch_by)
),
cells as (
    select unnest(run_names) as run, generate_subscripts(run_names, 1) as line, pc, unnest(scores) as score, explained
    from principal_axes(history_name, 'amounts', pcs, scaling, among)
)
select run, pc, score, explained
from cells
order by line, pc;
