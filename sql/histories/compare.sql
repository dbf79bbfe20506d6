-- One row per component of a run, and per usual entry of a history that the run lacks, in order of elution.
-- A component that hides a new compound inside a known one has a second row, which is NEW.
-- A member is compared with the history less itself.
--   run: the run's name
--   history: the history's name
--   status: `NEW`, `MISSING`, `HIGH`, `LOW` or `OK`; where it cannot be decided, `TRACE` (too weak or crowded to
--     tell), `NOT_ACQUIRED` (outside one side's times or masses) or `NO_AMOUNT` (an internal standard is lacking)
--   component: its number in the run; null for an absent entry
--   rt_s: observed time of the apex, or the absent entry's
--   ri: retention index, or the absent entry's
--   base_mz: mass of the largest ion
--   rel_conc: amount in the run, with `scale` applied, as if over the masses that the members acquired
--   scale: factor that brings the run's usual compounds to the history's level; 1 with internal standards
--   entry: the matching entry's number; null if there is none
--   name: the entry's name, else the component's
--   n: members that hold the entry
--   history_rt_s: median of their times
--   history_ri: mean of their retention indices
--   history_ri_sd: its standard deviation
--   history_rel_conc: mean of their amounts
--   history_rel_conc_rsd: its standard deviation, in percent
--   score: how well component and entry match, from 0 to 1
--   z: (rel_conc - history_rel_conc) in standard deviations; null below n = 3
--   discrepancy: as Smith et al. (1977) print it: `NEW`, `MISSING`, or an asterisk for each unit of z, `-` when low
--   fold: amount over the members' geometric mean
--   q_value: the least false discovery rate at which it would be HIGH or LOW
--   in_blanks: whether the nearest blanks hold it at a like level; this never changes `status`
--   note: what the raw scans showed, or why there is no decision
create macro compare(run_name, history_name) as table
-- The arguments are read first, so that a caller's `r.run` is never taken for a column of the steps inside.
with given as materialized (
    select run_name as given_run, history_name as given_history
)
from comparison((select given_run from given), (select given_history from given));
