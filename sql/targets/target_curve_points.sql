-- One row per standard of each target behind the view `quantify`, with its back-calculated amount.
--   batch: the call of `quantify`
--   calibration: whose standards: a sequence, or `--standards`
--   target: the target's name
--   run: the standard
--   known_amount: the sheet's amount over its dilution, so as injected
--   response: null if the target or its internal standard was not detected
--   amount: read back from the curve
--   error_percent: of `amount` against `known_amount`
--   used: whether the curve was fitted to it; not if it has no response, has an amount of 0, is saturated or is excluded
--   passed: whether the error is within `standard_error_percent`; false if it has no response though a lower one has;
--     null if it is not used for another reason
--   error_by_others_percent: where the other standards contradict one, every error by their curve; `passed` goes by it
--   exclusion: the decision that excluded it
create view target_curve_points as
select
    batch, calibration, target, p.run, p.known_amount, p.response, p.amount, p.error_percent, p.used, p.passed,
    p.by_others as error_by_others_percent, p.exclusion
from (select batch, calibration, target, position, unnest(points) as p, generate_subscripts(points, 1) as place
    from batch_curves(null))
order by batch, calibration, position, place;
