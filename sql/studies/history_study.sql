-- One row per entry of a history: whether its amount depends on a column of `runs`, the most certain first.
-- A column of numbers or dates with three values or more gives a trend, unless `as_groups`. `paired_by` names the column
-- that ties runs of different groups together, and `reference_level` the group to compare with. `among` is a list of runs.
-- Amounts are taken as log-normal, and those under the detection limit as censored.
--   entry: the entry's number
--   name: its name
--   rt_s: its time
--   ri: its retention index
--   base_mz: mass of its largest ion
--   n: runs in the study that acquired it
--   detected: how many of those hold it
--   level: the group that `fold` is of: of several, the highest, or the furthest from `reference_level`. For a trend, its end
--   reference: the group that it is compared with; of several, the lowest. For a trend, its start
--   reference_rel_conc: the amount there, as a geometric mean; the detection limit if nothing was detected
--   fold: ratio of their geometric means
--   fold_low: its 95% confidence interval, widened for the choice among groups; null where there is no lower end
--   fold_high: the upper end; null where there is none
--   bound: `at least` or `at most` where one side has nothing detected, so that `fold` rests on its limits
--   log2_slope: for a trend, doublings for each unit of the column, or for each day
--   effect_size: log of `fold`, in standard deviations within a group or about the line (Cohen's d)
--   p_value: of no difference among all the groups, or of no trend
--   q_value: false discovery rate among the entries with a `p_value` this small (Benjamini and Hochberg 1995)
--   note: why it was not tested
create macro history_study(
    history_name, by_column, paired_by := null, reference_level := null, as_groups := false,
    among := null, correct_drift := false, batch_by := null
) as table
with design as materialized (
    from study_design(history_name, by_column, paired_by, reference_level, as_groups, among)
),
amounts as materialized (
    from study_cells(history_name, false, correct_drift, batch_by)
)
from study_tests(history_name, 'amounts', 'design');
