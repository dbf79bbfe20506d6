-- The rows of the CTE `cells`, each with its RI if it is present, and what its run has in `scales`, a CTE of
-- `member_scales`. The RI is that of `retention_index`, which is too slow here: it searches the ladder for each row.
create macro scaled_cells(cells, scales) as table
with segments as (
    select
        history, run, if(k = 1, '-inf'::double, marker_axis[k]) as start,
        marker_axis[k] as axis, marker_axis[k + 1] - axis as axis_step,
        marker_ri[k] as ri, marker_ri[k + 1] - marker_ri[k] as ri_step
    from (select *, unnest(range(1, len(marker_axis))) as k from query_table(scales) where ri_scale is not null)
)
select
    c.*, s.join_order, s.ri_scale, s.amount_per_area,
    case when c.state = 'PRESENT'
        then g.ri + g.ri_step * (elution_axis(s.slope * c.rt_s + s.offset_s, s.dead_time_s) - g.axis) / g.axis_step
    end as ri
from query_table(cells) as c
join query_table(scales) as s on s.history = c.history and s.run = c.run
asof left join segments as g
    on g.history = c.history and g.run = c.run and elution_axis(s.slope * c.rt_s + s.offset_s, s.dead_time_s) >= g.start;
