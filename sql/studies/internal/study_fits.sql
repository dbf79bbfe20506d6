-- One row per entry: how its log amount depends on `design`, a CTE of `study_design`. See algorithms/studies/effects.py.
create macro study_fits(of_history, design, reference_level, correcting, batch_by) as table
with readings as (
    select
        c.entry,
        list({
            amount: c.rel_conc, detection_limit: c.detection_limit,
            level_number: d.level_number, pair_number: d.pair_number, position: d.position
        }) as of_entry
    from study_cells(of_history, false, correcting, batch_by) as c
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
