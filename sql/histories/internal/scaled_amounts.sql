-- One row per assigned component of the members in `scales`, which names a CTE of `member_scales`.
-- The RI is that of `profiles`, from the calibration that `scales` has read already.
create macro scaled_amounts(of_history, scales) as table
with observed as (
    select a.history, a.entry, a.run, a.component, c.rt_s, a.aligned_rt_s, a.area, a.score
    from stored.history_assignments as a
    join stored.components as c on c.run = a.run and c.component = a.component
    where of_history is null or a.history = of_history
)
select
    o.history, o.entry, o.run, o.component, o.rt_s, o.aligned_rt_s,
    interpolate(elution_axis(s.slope * o.rt_s + s.offset_s, s.dead_time_s), s.marker_axis, s.marker_ri) as ri,
    s.ri_scale, o.area, o.area * s.amount_per_area as rel_conc, s.scale, o.score
from observed as o
join query_table(scales) as s on s.history = o.history and s.run = o.run;
