-- One row per cell, with its amount. `cells` names a CTE of `history_cells`, and `scales` one of `member_scales`.
create macro member_amounts(cells, scales) as table
-- The RI is that of `retention_index`, which is too slow for so many rows: it searches the ladder anew for each.
with segments as (
    select
        history, run, if(k = 1, '-inf'::double, marker_axis[k]) as start,
        marker_axis[k] as axis, marker_axis[k + 1] - axis as axis_step,
        marker_ri[k] as ri, marker_ri[k + 1] - marker_ri[k] as ri_step
    from (select *, unnest(range(1, len(marker_axis))) as k from query_table(scales) where ri_scale is not null)
)
select
    c.history, c.entry, c.run, c.state, c.state = 'PRESENT' as held, c.component, c.area, c.area_sd, c.rt_s,
    case when held
        then g.ri + g.ri_step * (elution_axis(s.slope * c.rt_s + s.offset_s, s.dead_time_s) - g.axis) / g.axis_step
    end as ri, s.ri_scale,
    case when held then c.area * s.amount_per_area end as rel_conc,
    detection_area(c.area_sd) * s.amount_per_area as detection_limit
from query_table(cells) as c
join query_table(scales) as s on s.history = c.history and s.run = c.run
asof left join segments as g
    on g.history = c.history and g.run = c.run and elution_axis(s.slope * c.rt_s + s.offset_s, s.dead_time_s) >= g.start
where c.state != 'NOT_ACQUIRED';
