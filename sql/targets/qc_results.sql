-- One row per quality check of a quantified sequence, of every kind. The limits come from the method file.
--   sequence: the sequence
--   kind: of the calibration: `standard`, `rse`, `loq`, `levels` or `units`; of a run: `check`, `blank`,
--     `internal standard`, `surrogate`, `spike` or `duplicate`
--   run: null for a check of a whole curve
--   target: the target's name
--   value: an error, recovery, RPD or RSE in percent; an amount for `blank` and `loq`; a count for `levels`
--   low: the least value that passes
--   high: the greatest
--   passed: null if it cannot be judged
--   finding: the same in words
create view qc_results as
with responses_found as materialized (
    from target_responses(null, null)
),
curves_found as materialized (
    from fitted_curves('responses_found')
),
results as materialized (
    select a.*
    from flagged_amounts('responses_found', 'curves_found') as a
    where (a.batch, a.run, a.target) in (select (batch, run, target) from latest_signals)
)
from checks_of('results', 'curves_found');
