-- The ladders that serve the chosen runs.
with serving as (
    select r.method, c.ladder
    from run_calibrations as c
    join stored.runs as r using (run)
    semi join chosen using (run)
)
select
    ladder, run, source_path, ri_scale, interpolation, dead_time_s, ri,
    list_transform(rt_s, lambda time_s: round(time_s, 2)) as rt_s
from ladders
semi join serving using (method, ladder)
order by calibration_order;
