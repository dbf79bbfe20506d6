-- The observed time, in seconds, at which a retention index elutes in a run; null without a ladder.
create macro rt_at(run_name, retention_index) as (
    select (ladder_time_s(retention_index, _marker_ri, _marker_axis, _dead_time_s) - _offset_s) / _slope
    from macro_scales
    where _run = run_name
);
