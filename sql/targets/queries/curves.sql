select
    batch, calibration, target, curve, weighting, intercept, slope, curvature, n, levels, lowest, highest, unit,
    rse_percent, r_squared, lod, loq, flags, passed
from batch_curves($batch::integer, only_runs := $runs::varchar[])
where curve is not null
order by batch, calibration, position;
