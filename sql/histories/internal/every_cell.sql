-- One row per member and entry of a history (of all, given null), with its amount. Where no measurement is stored,
-- `measuring` fits the entry now. In a history that rests on components it is absent, unless `filling` fits it.
create macro every_cell(of_history, measuring, filling) as table
with kept as materialized (
    from stored_cells(of_history)
),
models as materialized (
    select e.*, h.settings, h.learnt_from is not null as measured, if(measured, measuring, filling) as fitting
    from entry_models as e
    join stored.histories as h on h.history = e.history
    where (of_history is null or e.history = of_history) and not e.superseded
),
-- Counting first spares the search for gaps in members that have none.
incomplete as materialized (
    select m.history, m.run
    from stored.history_runs as m
    join (select history, count(*) as wanted from models group by all) as e using (history)
    left join (
        select history, run, count(*) as found from kept join models using (history, entry) where measured group by all
    ) as k using (history, run)
    where coalesce(found, 0) < wanted
),
gaps as materialized (
    select m.history, e.entry, m.run, e.measured, e.fitting
    from incomplete as m
    join models as e on e.history = m.history
    anti join (from kept join incomplete using (history, run)) as k
        on k.history = m.history and k.run = m.run and k.entry = e.entry
),
fitted as materialized (
    select g.history, g.run, unnest(
        measure_entries(as_run(r.recording, p.peaks, m), e.entries, g.wanted, e.settings), recursive := true
    )
    from (select history, run, list(entry) as wanted from gaps where fitting group by all) as g
    join (
        select history, settings, list(as_entry(x, null) order by entry) as entries from models as x group by all
    ) as e on e.history = g.history
    join stored.history_runs as m on m.history = g.history and m.run = g.run
    join recordings as r on r.run = g.run
    left join (
        select c.run, list(as_peak(c, null, r.acquired_mz) order by c.component) as peaks
        from stored.components as c
        join stored.runs as r on r.run = c.run
        where c.run in (select run from gaps where fitting) and c.area > 0 and c.height > 0
        group by c.run
    ) as p on p.run = g.run
),
unfitted as (
    select
        g.history, g.entry, g.run,
        case
            when g.measured then 'NOT_MEASURED'
            when e.rt_s between r.start_s + m.shifts_s[1] + e.fwhm_s / 2 and r.end_s + m.shifts_s[-1] - e.fwhm_s / 2
                and is_acquired(e.mz, e.intensity, r.acquired_mz) then 'ABSENT'
            else 'NOT_ACQUIRED'
        end as state
    from gaps as g
    join models as e on e.history = g.history and e.entry = g.entry
    join stored.history_runs as m on m.history = g.history and m.run = g.run
    join stored.runs as r on r.run = g.run
    where not g.fitting
),
complete as (
    from kept
    union all by name
    select history, entry, run, state, area, area_sd, rt_s, coverage from fitted
    union all by name
    from unfitted
),
cells as materialized (
    from decided_cells('complete')
),
-- The scales rest on what is stored, so that they are those of `history_runs`.
scaled_on as (
    select c.* from cells as c anti join fitted as f on f.history = c.history and f.run = c.run and f.entry = c.entry
),
scales as materialized (
    from member_scales(of_history, 'scaled_on')
)
select
    history, entry, run, join_order, component, state, area, area_sd,
    area * amount_per_area as rel_conc, detection_area(area_sd) * amount_per_area as detection_limit,
    case when state = 'PRESENT' then c.rt_s end as rt_s, ri, changed
from scaled_cells('cells', 'scales') as c;
