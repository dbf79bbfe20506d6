-- The members of one ladder.
select
    method, ladder, ri_scale,
    unnest(list_transform(ri, lambda value: if(value % 100 = 0, (value / 100)::integer, null))) as carbons,
    unnest(ri) as ri, unnest(rt_s) as rt_s, unnest(area) as area, unnest(evidence) as evidence
from ladders
where calibration_order = $calibration_order;
