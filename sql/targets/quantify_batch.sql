-- One row per target in a run, as one call of `quantify` measured it, even if a later call has replaced it.
--   run: the run's name
--   target: the target's name, or its group's
--   detected: whether it was found
--   status: `DETECTED`, or why not: `ABSENT`, `TRACE`, `MISMATCH`, `WRONG_TIME`, `OUTSIDE_WINDOW`, `NOT_ACQUIRED`
--     or `NO_RI`
--   rt_s: observed time of the apex; like all that is measured, null if it was not detected
--   signal: counts x seconds of the main ion, without background and interference
--   response: `signal` over the internal standard's, or `signal` if it has none; null for an internal standard
--   amount: read from the curve, times the run's dilution; null without a curve
--   unit: of `amount`: the standards', else the run's own
--   flags: what to look at before the row is trusted
--   interfered_mz: ions to which something else contributed
--   reason: why it was or was not detected, in words
--   ions: the abundances found, written as in a target list
--   snr: signal-to-noise ratio of the second-best ion
--   fwhm_s: width of the peak at half height
--   role: the run's role
--   known_amount: what the sample sheet says that the run holds
--   dilution: the run's dilution factor
--   internal_standard: the target that it is measured against
--   calibration: whose standards calibrate it: a sequence, or `--standards`
--   batch: the call of `quantify` that measured it
--   settings: the settings of that call's search, as JSON
create macro quantify_batch(only_batch) as table
select
    run, target, detected, status, rt_s, signal, response, amount, unit, flags, interfered_mz, reason, ions, snr,
    fwhm_s, role, known_amount, dilution, internal_standard, calibration, batch, settings
from target_amounts(only_batch)
order by acquired_at, ingest_order, batch, position;
