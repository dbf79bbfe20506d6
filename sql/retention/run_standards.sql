-- One row per run and standard of its method.
--   run: the run's name
--   kind: `retention` or `internal`
--   name: the method's name for it, or such as `C18`
--   found: whether it was located
--   component: the component that it is
--   rt_s: its observed time
--   ri: its retention index in this run
--   expected_ri: the one that the method gives
--   area: counts x seconds, over all ions; an internal standard's leaves out a compound that elutes with it
create view run_standards as
select
    s.run, s.kind, s.name, s.component is not null as found, s.component, s.rt_s,
    interpolate(elution_axis(k.slope * s.rt_s + k.offset_s, k.dead_time_s), k.marker_axis, k.marker_ri) as ri,
    s.ri as expected_ri,
    s.area
from stored.standards as s
join run_scales as k on k.run = s.run;
