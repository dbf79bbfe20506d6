-- The rows of the CTE `cells`, each with its RI if it is present, and what its run has in `scales`, a CTE of
-- `member_scales`.
create macro scaled_cells(cells, scales) as table
select
    c.*, s.join_order, s.ri_scale, s.amount_per_area,
    case when c.state = 'PRESENT' then retention_index(s, c.rt_s) end as ri
from query_table(cells) as c
join query_table(scales) as s on s.history = c.history and s.run = c.run;
