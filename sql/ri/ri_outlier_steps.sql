-- One row per value that an outlier test looked at. `test` is `grubbs`, `thompson_mean`, `thompson_median`, `dixon`,
-- `tietjen_moore` or `esd`. A value within `min_deviation` index units of the center always stays: without that
-- floor 1001 would go from (1000, 1000, 1001). Give 0 for the textbook tests. `alpha` is the share of clean series
-- that lose a value. For the Thompson tests it holds for each value, so they cut most clean series of a dozen.
--   record: the value's number in ri_records
--   compound: its compound
--   ri: the value
--   column_class: the stationary phase's class
--   program: the temperature program
--   data_type: the kind of index; each is tested apart
--   step: 1 for the first suspect among these values, and so on
--   n: values in the test at that step
--   center: their mean, or for `thompson_median` their median
--   statistic: the test's statistic
--   critical: its critical value at `alpha`, two-sided
--   rejected: whether the value is an outlier
create macro ri_outlier_steps(test := 'grubbs', alpha := 0.05, min_deviation := 5) as table
select record, compound, ri, column_class, program, data_type, step, n, center, statistic, critical, rejected
from ri_steps(test, alpha, min_deviation)
join ri_usable using (record);
