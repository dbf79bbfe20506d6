-- One row per quantified target, ion and scan of a run, over the target's window and half its width on either side.
--   target: the target's name, or its group's
--   name: the line of the target list
--   mz: the ion
--   rt_s: the scan's time
--   intensity: counts, as recorded
--   scaled: `intensity` over the ion's expected share of the main ion (f in Gankin 1998); a pure target's coincide
--   in_window: whether the scan is inside the window
--   interfered: whether the ion was found to be interfered with
create macro target_traces(run_name) as table
with ions as materialized (
    select
        s.target, t.name, t.position, s.start_s, s.end_s, s.interfered_mz,
        unnest(t.mz) as ion,
        unnest(coalesce(k.abundance, t.abundance)) / list_max(t.abundance) as share
    from stored.target_signals as s
    semi join latest_signals as l on l.batch = s.batch and l.run = s.run and l.target = s.target
    join stored.target_lists as t on t.batch = s.batch and t.target = s.target
    join stored.runs as r on r.run = s.run
    left join stored.target_references as k
        on k.batch = t.batch and k.position = t.position and k.calibration in (r.sequence, '--standards')
    where s.run = run_name
),
recorded as (
    select unnest(window_traces(run_name, d.axis_knots_mz, d.axis_offsets_mz, w.wanted), recursive := true)
    from stored.deconvolutions as d, (
        select list(distinct {mz: ion, start_s: start_s, end_s: end_s}) as wanted from ions where start_s is not null
    ) as w
    where d.run = run_name
)
select
    i.target, i.name, r.mz, r.rt_s, r.intensity,
    r.intensity / i.share as scaled,
    r.rt_s between i.start_s and i.end_s as in_window,
    list_contains(i.interfered_mz, i.ion) as interfered
from ions as i
join recorded as r on r.mz = i.ion and r.start_s = i.start_s and r.end_s = i.end_s
order by i.position, i.share desc, r.mz, r.rt_s;
