-- When a retention index elutes on a ladder's own clock. The lists are those of `run_ladders`.
create macro ladder_time_s(ri, marker_ri, marker_axis, dead_time_s) as
case
    when dead_time_s is null then interpolate(ri, marker_ri, marker_axis)
    else dead_time_s + exp(interpolate(ri, marker_ri, marker_axis))
end;
