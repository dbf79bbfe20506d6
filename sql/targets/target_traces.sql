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
with lines as materialized (
    select
        s.target, t.name, row_number() over (order by t.position, t.batch)::integer as position,
        s.start_s, s.end_s, s.interfered_mz, t.mz, t.accurate_mz, t.mz_tolerance,
        list_transform(coalesce(k.abundance, t.abundance), lambda share: share / list_max(t.abundance)) as shares
    from stored.target_signals as s
    semi join latest_signals as l on l.batch = s.batch and l.run = s.run and l.target = s.target
    join stored.target_lists as t on t.batch = s.batch and t.target = s.target
    join stored.runs as r on r.run = s.run
    left join stored.target_references as k
        on k.batch = t.batch and k.position = t.position and k.calibration in (r.sequence, '--standards')
    where s.run = run_name and s.start_s is not null
),
recorded as (
    select unnest(window_traces(f.run, f.facts, w.wanted), recursive := true)
    from run_facts as f, (
        select list(struct_pack(position, mz, accurate_mz, mz_tolerance, start_s, end_s)) as wanted from lines
    ) as w
    where f.run = run_name
)
select
    i.target, i.name, r.mz, r.rt_s, r.intensity,
    r.intensity / i.shares[list_position(i.mz, r.mz)] as scaled,
    r.rt_s between i.start_s and i.end_s as in_window,
    list_contains(i.interfered_mz, r.mz) as interfered
from lines as i
join recorded as r on r.position = i.position
order by i.position, i.shares[list_position(i.mz, r.mz)] desc, r.mz, r.rt_s;
