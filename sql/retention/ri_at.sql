-- The retention index at an observed time in a run; null without a ladder.
create macro ri_at(run_name, time_s) as (
    select interpolate(elution_axis(_slope * time_s + _offset_s, _dead_time_s), _marker_axis, _marker_ri)
    from macro_scales
    where _run = run_name
);
