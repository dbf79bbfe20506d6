-- One row per method, target and level of spiked replicates: the method detection limit (40 CFR 136, Appendix B).
-- Replicates are runs whose role is `mdl`, in any sequence, or seven or more checks or blank spikes of one amount.
--   method: the runs' method
--   target: the target's name
--   role: the replicates' role
--   known_amount: what each was spiked with
--   unit: of the amounts
--   n: replicates
--   detected: how many of them have an amount
--   mean: of those amounts
--   sd: their standard deviation
--   recovery_percent: of `mean` against `known_amount`
--   mdl_spiked: `sd` times Student's t, one-sided at 99%
--   blanks: blanks in the replicates' sequences
--   mdl_blanks: their mean plus t standard deviations if all hold the target, the highest if some do, else null
--   mdl: the greater of the two
--   valid: whether there are seven replicates, all detected, spiked at one to ten times `mdl`
create view method_detection_limits as
with latest as (from target_amounts(null))
from replicate_limits('latest');
