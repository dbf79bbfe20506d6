-- Ladders that disagree with their method, or with its first ladder.
select
    l.method, l.ladder, l.ri_scale, l.dead_time_s, l.rt_s[1] as first_rt_s,
    m.ri_scale as method_scale,
    first(l.ladder) over by_method as first_ladder,
    first(l.ri_scale) over by_method as first_scale
from ladders as l
left join stored.methods as m on m.method = l.method
window by_method as (partition by l.method order by l.calibration_order)
qualify l.ri_scale <> coalesce(m.ri_scale, first_scale) or l.dead_time_s >= first_rt_s;
