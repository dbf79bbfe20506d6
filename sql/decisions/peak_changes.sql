-- One row per peak that a person changed, dropped ones too, with what was computed beside what stands.
--   run: the run's name
--   component: its number in the run
--   changed: what was done to it, such as `merged, named`
--   decided_in: the numbers of those decisions
--   gone: whether it was dropped, or merged into another
--   computed_rt_s: the apex as computed; null for a peak that a person added or split off
--   rt_s: the apex now
--   computed_area: the area as computed
--   area: the area now
--   from_s: where it starts, if it was integrated by hand
--   to_s: where it ends
--   proposed_name: the best name that a library search stored for it, rejected or not
--   name: the name that a person gave it
--   rejected: the names that were ruled out
create view peak_changes as
with proposed as (
    select run, component, first(name order by probability desc nulls first, score desc, library) as name
    from stored.component_names
    semi join stored.decided_peaks using (run, component)
    group by run, component
)
select
    d.run, d.component, d.changed, d.decided_in,
    d.reshaped and d.area is null as gone,
    c.rt_s as computed_rt_s,
    if(d.reshaped, d.rt_s, c.rt_s) as rt_s,
    c.area as computed_area,
    if(d.reshaped, d.area, c.area) as area,
    d.from_s, d.to_s, p.name as proposed_name, d.name, d.rejected
from stored.decided_peaks as d
left join stored.components as c on c.run = d.run and c.component = d.component
left join proposed as p on p.run = d.run and p.component = d.component;
