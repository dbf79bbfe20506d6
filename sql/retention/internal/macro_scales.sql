-- `run_scales` under names that cannot capture a caller's columns: in `ri_at(run, rt_s)`, `run` must stay the caller's.
create view macro_scales as
select
    run as _run, slope as _slope, offset_s as _offset_s, dead_time_s as _dead_time_s,
    marker_ri as _marker_ri, marker_axis as _marker_axis
from run_scales;
