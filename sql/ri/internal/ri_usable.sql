-- One row per value that the method works on: no packed columns, Lee indices or summaries.
create view ri_usable as
select record, compound, column_class, program, data_type, ri
from ri_records
where set_aside is null and summary_n is null;
