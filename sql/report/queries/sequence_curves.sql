-- The curves that the `wanted` batches and calibrations read their amounts from, each with its standards.
select c.*, p.points
from target_curves as c
semi join wanted using (batch, calibration, target)
join (
    select
        batch, calibration, target,
        list(struct_pack(run, known_amount, response, error_percent, used) order by known_amount, run) as points
    from target_curve_points
    group by all
) as p using (batch, calibration, target)
order by c.batch;
