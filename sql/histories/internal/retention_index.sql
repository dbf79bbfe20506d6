-- The RI of `profiles`, from a row of `run_scales` that a query has read already.
create macro retention_index(scales, time_s) as
case when scales.ri_scale is not null then interpolate(
    elution_axis(scales.slope * time_s + scales.offset_s, scales.dead_time_s), scales.marker_axis, scales.marker_ri
) end;
