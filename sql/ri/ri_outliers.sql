-- One row per published value that the default windows leave out, by repeated Grubbs tests at 0.05.
--   record: the value's number in ri_records
--   compound: its compound
--   ri: the value
--   column_class: the stationary phase's class
--   program: the temperature program
--   data_type: the kind of index; each is tested apart
--   test: `grubbs`
--   statistic: G, its distance from the mean in standard deviations
--   critical: the largest G that stays
--   reason: the same in words
create view ri_outliers as
select record, compound, ri, column_class, program, data_type, test, statistic, critical, reason
from ri_outliers_with();
