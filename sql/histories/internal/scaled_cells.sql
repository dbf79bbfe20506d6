-- The rows of the CTE `cells`, each with its RI if it is present, and what its run has in `scales`, a CTE of
-- `member_scales`.
create macro scaled_cells(cells, scales) as table
select * exclude (axis, marker_axis, marker_ri), interpolate(axis, marker_axis, marker_ri) as ri
from (
    select
        c.*, s.join_order, s.ri_scale, s.amount_per_area, s.marker_axis, s.marker_ri,
        case when c.state = 'PRESENT' and s.ri_scale is not null
            then elution_axis(s.slope * c.rt_s + s.offset_s, s.dead_time_s)
        end as axis
    from query_table(cells) as c
    join query_table(scales) as s on s.history = c.history and s.run = c.run
);
