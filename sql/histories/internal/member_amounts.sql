-- One row per cell, with its amount. `cells` names a CTE of `history_cells`, and `scales` one of `member_scales`.
create macro member_amounts(cells, scales) as table
select
    history, entry, run, state, state = 'PRESENT' as held, component, area, area_sd, rt_s, ri, ri_scale,
    case when held then area * amount_per_area end as rel_conc,
    detection_area(area_sd) * amount_per_area as detection_limit
from scaled_cells(cells, scales)
where state != 'NOT_ACQUIRED';
