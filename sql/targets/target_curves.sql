-- One row per calibration curve behind the view `quantify`: response = intercept + slope x + curvature x^2, where x is
-- the amount as injected.
--   batch: the call of `quantify`
--   calibration: whose standards: a sequence, or `--standards`
--   target: the target's name
--   curve: `response-factor`, `linear` or `quadratic`
--   weighting: `none`, `1/x` or `1/x2`
--   intercept: 0 for a response factor
--   slope: the response factor, for that curve
--   curvature: 0 unless quadratic
--   n: standards that it was fitted to
--   levels: different amounts among them
--   lowest: the least of those amounts
--   highest: the greatest
--   unit: the standards' unit
--   rse_percent: relative standard error of the back-calculated amounts
--   r_squared: weighted coefficient of determination
--   lod: limit of detection, as injected
--   loq: limit of quantitation, as injected
--   flags: `few_levels`, `other_curve`, `poor_fit`, `standard_failed`, `loq_above_range`, `mixed_units`, `curve_changed`
--   passed: whether its standards, its RSE and its limit of quantitation all pass
create view target_curves as
select
    batch, calibration, target, curve, weighting, intercept, slope, curvature, n, levels, lowest, highest, unit,
    rse_percent, r_squared, lod, loq, flags, passed
from batch_curves(null)
where curve is not null
order by batch, calibration, position;
