-- One row per entry: how its log amount in `measured`, a CTE of `study_cells`, depends on `design`, one of
-- `study_design`. See algorithms/studies/effects.py.
create macro study_fits(measured, design) as table
with lines as materialized (
    select *, (row_number() over (order by run) - 1)::integer as line from query_table(design)
),
readings as (
    select list({entry: c.entry, line: d.line, amount: c.rel_conc, detection_limit: c.detection_limit}) as cells
    from query_table(measured) as c
    join lines as d using (run)
    where c.rel_conc is not null
),
layout as (
    select list({
        level_number: level_number, pair_number: pair_number, position: position, is_reference: is_reference
    } order by line) as runs
    from lines
)
select fit.entry, fit
from (select unnest(entry_effects((from readings), (from layout))) as fit);
