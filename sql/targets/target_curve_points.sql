-- One row per standard of each target behind the view `quantify`, with its back-calculated amount.
--   batch: the call of `quantify`
--   calibration: whose standards: a sequence, or `--standards`
--   target: the target's name
--   run: the standard
--   known_amount: the sheet's amount over its dilution, so as injected
--   response: null if the target or its internal standard was not detected
--   amount: read back from the curve
--   error_percent: of `amount` against `known_amount`
--   used: whether the curve was fitted to it; not if it has no response, has an amount of 0, or is saturated
create view target_curve_points as
select
    batch, calibration, target, run,
    a.known_amount / dilution as known_amount,
    response,
    injected as amount,
    100 * (a.amount / nullif(a.known_amount, 0) - 1) as error_percent,
    coalesce(used, false) as used
from target_amounts(null) as a
where is_standard and a.known_amount is not null
order by batch, calibration, position, a.known_amount / dilution, ingest_order;
