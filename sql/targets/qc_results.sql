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
from checks_made(null);
