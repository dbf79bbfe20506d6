-- One row per compound in either of two histories, in order of elution: how the second differs from the first.
--   status: `NEW` or `MISSING` in the second, `HIGH` or `LOW` in it, `OK` if no difference is shown; where it
--     cannot be decided, `TRACE` or `NOT_ACQUIRED`
--   name: the entry's name in the first history, else in the second
--   rt_s: its time in the first history, else in the second
--   ri: its retention index, likewise
--   base_mz: mass of its largest ion
--   first_entry: its number in the first history, if it has one
--   second_entry: and in the second
--   first_n: members of the first history that hold it
--   second_n: and of the second
--   first_rel_conc: their mean amount in the first
--   second_rel_conc: and in the second, with `scale` applied
--   scale: factor that brings the second history's usual compounds to the first's level; 1 with internal standards
--   fold: ratio of the geometric means, second over first; where one side shows nothing, its detection limit stands in
--   fold_low: lower end of its 95% confidence interval
--   fold_high: upper end
--   effect_size: the difference on the log scale, in standard deviations (Cohen's d)
--   q_value: the least false discovery rate at which it would be flagged
--   basis: `amounts` of the components, or `raw scans` where one history mostly lacks the entry
create macro history_diff(first_history, second_history) as table
with given as materialized (
    select first_history as given_first, second_history as given_second
)
from differences((select given_first from given), (select given_second from given));
