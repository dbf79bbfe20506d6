-- The work behind `history_table`.
create macro table_cells(of_history, filling) as table
with scales as materialized (
    select s.* from member_scales(of_history, null) as s, comparison_settings(of_history) as c where c.settings != ''
),
held as materialized (
    select entry, run, rt_s, ri, area, rel_conc from scaled_amounts(of_history, 'scales')
),
described as materialized (
    select entry, median(rt_s) as rt_s, avg(ri) as ri, avg(area) as area from held group by entry
),
sought as materialized (
    select entry, peak.height as height, probe from entry_peaks where history = of_history
),
members as materialized (
    select
        s.run, s.amount_per_area, r.recording, h.join_order, h.knots_rt_s, h.shifts_s,
        r.start_s + h.shifts_s[1] as start_s, r.end_s + h.shifts_s[-1] as end_s
    from scales as s
    join run_recordings as r on r.run = s.run
    join stored.history_runs as h on h.run = s.run and h.history = of_history
),
masses as materialized (
    select
        s.entry, m.acquired_mz, is_acquired(s.probe.mz, s.probe.intensity, m.acquired_mz) as acquired,
        s.probe.rt_s as aligned_rt_s, s.probe.fwhm_s / 2 as margin_s
    from sought as s, (select distinct recording.acquired_mz from members) as m
),
cells as materialized (
    select
        m.run, x.entry, m.join_order, m.amount_per_area, h.rel_conc,
        case
            when h.run is not null then 'PRESENT'
            when x.acquired and x.aligned_rt_s between m.start_s + x.margin_s and m.end_s - x.margin_s then 'ABSENT'
            else 'NOT_ACQUIRED'
        end as state
    from members as m
    join masses as x on x.acquired_mz = m.recording.acquired_mz
    left join held as h on h.run = m.run and h.entry = x.entry
),
gaps as (
    select c.run, list(c.entry order by c.entry) as entries, list(s.probe order by c.entry) as probes
    from cells as c
    join sought as s on s.entry = c.entry
    where filling and c.state = 'ABSENT'
    group by c.run
),
sightings as materialized (
    select
        g.run, unnest(g.entries) as entry,
        unnest(look_in_scans(m.recording, g.probes, m.knots_rt_s, m.shifts_s, true)) as sighting
    from gaps as g
    join members as m on m.run = g.run
),
filled as (
    select f.run, f.entry, d.area * f.sighting.height / s.height as area
    from sightings as f
    join sought as s on s.entry = f.entry
    join described as d on d.entry = f.entry
    where f.sighting.visible
)
select
    c.run, c.entry, named.name, d.rt_s, d.ri,
    case when f.area is not null then 'FILLED' else c.state end as state,
    case when c.state = 'ABSENT' then coalesce(f.area, 0) * c.amount_per_area else c.rel_conc end as rel_conc
from cells as c
join described as d on d.entry = c.entry
left join filled as f on f.run = c.run and f.entry = c.entry
left join entry_names as named on named.history = of_history and named.entry = c.entry
order by c.join_order, d.rt_s, c.entry;
