-- One row per compound of each run in the CTE `subjects`, measured against a history as a member would be.
-- `known` names a CTE of `entry_statistics`, `samples` one of `sampled_members`, and `chosen` the settings.
create macro compared_lines(of_history, subjects, known, samples, chosen) as table
with blanks as materialized (
    select s.run as subject, b.run
    from query_table(subjects) as s
    join stored.runs as b on b.method = s.method and b.role = 'blank' and b.run != s.run
    qualify row_number() over (
        partition by s.run
        order by b.sequence != s.sequence, abs(epoch(b.acquired_at - s.acquired_at)),
            abs(b.ingest_order - s.ingest_order), b.run
    ) <= 4
),
involved as materialized (
    select run from query_table(subjects) union select run from blanks
),
-- A peak that a person dropped is still in the scans, and one that they added has no computed twin.
found as (
    select run, component, rt_s, fwhm_s, height, quality, solvent, mz, intensity from stored.components where area > 0
    union all
    select run, component, rt_s, fwhm_s, height, 1, false, mz, intensity
    from stored.decided_peaks
    where area > 0 and computed_area is null
),
peaks as (
    select c.run, list(as_peak(c, retention_index(s, c.rt_s), r.acquired_mz) order by c.component) as peaks
    from (from found semi join involved using (run) where height > 0) as c
    join stored.runs as r on r.run = c.run
    left join query_table(subjects) as s on s.run = c.run
    group by c.run
),
prepared as materialized (
    select run, as_run(r.recording, p.peaks, {knots_rt_s: null, shifts_s: null, uncertainties_s: null}) as whole
    from involved
    join recordings as r using (run)
    left join peaks as p using (run)
),
-- An entry that none of these members holds is no entry to them. One that a person dropped still takes its signal.
models as (
    select s.series, list(as_entry(e, k.ri) order by e.entry) as entries
    from (select distinct series from query_table(subjects)) as s
    join entry_models as e on e.history = of_history and not e.superseded
    left join query_table(known) as k on k.series = s.series and k.entry = e.shown_as
    where k.n > 0 or e.shown_as is null
    group by s.series
),
measured as materialized (
    select
        s.run,
        measure_against(p.whole, coalesce(e.entries, []), c.settings, coalesce(m.sample, []), coalesce(b.nearest, []))
            as lines
    from query_table(subjects) as s
    join prepared as p on p.run = s.run
    left join models as e on e.series = s.series
    left join query_table(samples) as m on m.series = s.series
    left join (
        select subject, list(whole order by run) as nearest from blanks join prepared using (run) group by all
    ) as b on b.subject = s.run
    cross join query_table(chosen) as c
),
corrected as (
    select
        m.run, l.*, d.run is not null and d.area is null as dropped,
        case when d.run is not null then coalesce(d.area, 0) when not c.measured or l.part then own.area end
            as given_area
    from (select run, unnest(lines) as l from measured) as m
    left join (from stored.decided_peaks where reshaped) as d on d.run = m.run and d.component = l.component
        and (not l.hosted or d.area is null)
    left join stored.components as own on own.run = m.run and own.component = l.component and not l.hosted
    cross join query_table(chosen) as c
)
select
    run, row_number() over (order by run, min(line)) as line, entry,
    arg_max_null(c, (component is not null, coalesce(area, 0))) as fit, bool_or(dropped) as dropped,
    case
        when max(given_area) > 0 then 'PRESENT'
        when bool_or(state = 'NOT_ACQUIRED') then 'NOT_ACQUIRED'
        else max(if(dropped, 'ABSENT', state))  -- PRESENT sorts last
    end as state,
    sum(coalesce(given_area, if(c.state = 'PRESENT', area, 0))) as area,
    sum(coalesce(given_area, area)) as fitted_area, sqrt(sum(area_sd ^ 2)) as area_sd
from corrected as c
where not (dropped and entry is null)
group by run, entry, case when entry is null then c.line end;
