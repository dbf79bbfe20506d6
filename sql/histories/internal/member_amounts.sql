-- One row per cell, with its amount. `cells` names a CTE of `history_cells`, and `scales` one of `member_scales`.
create macro member_amounts(cells, scales) as table
select
    c.history, c.entry, c.run, c.state, c.state = 'PRESENT' as held, c.component, c.area, c.area_sd, c.rt_s,
    case when held then retention_index(s, c.rt_s) end as ri, s.ri_scale,
    case when held then c.area * s.amount_per_area end as rel_conc,
    detection_area(c.area_sd) * s.amount_per_area as detection_limit
from query_table(cells) as c
join query_table(scales) as s on s.history = c.history and s.run = c.run
where c.state != 'NOT_ACQUIRED';
