-- One row per usable value, with the outlier test's verdict.
create macro ri_screened(test, alpha, min_deviation) as table
select record, compound, column_class, program, data_type, ri, outliers.record is not null as rejected
from ri_usable
left join (select record from ri_steps(test, alpha, min_deviation) where rejected) as outliers using (record);
