-- Every ladder, with how many runs it serves.
select
    l.method, l.ladder, l.acquired_at, l.ri_scale, l.interpolation,
    len(l.ri)::integer as members, l.ri[1] as first_ri, l.ri[-1] as last_ri,
    (select count(*) from run_ladders as s where s.calibration_order = l.calibration_order) as runs_served
from ladders as l
order by l.method, l.acquired_at, l.ingest_order, l.calibration_order;
