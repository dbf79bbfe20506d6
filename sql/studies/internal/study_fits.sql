-- One row per entry: how its log amount in `measured`, a CTE of `study_cells`, depends on `design`, one of
-- `study_design`. See algorithms/studies/effects.py.
create macro study_fits(measured, design, reference_level) as table
with readings as (
    select
        c.entry,
        list({
            amount: c.rel_conc, detection_limit: c.detection_limit,
            level_number: d.level_number, pair_number: d.pair_number, position: d.position
        }) as of_entry
    from query_table(measured) as c
    join query_table(design) as d using (run)
    where c.rel_conc is not null
    group by c.entry
),
chosen as (
    select coalesce(any_value(level_number) filter (level = reference_level::varchar), -1) as reference_number
    from query_table(design)
)
select entry, entry_effect(of_entry, reference_number) as fit
from readings, chosen;
