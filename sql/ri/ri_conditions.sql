-- One row per column class, program and data type: how many records there are (Koo 2014, Table 1).
--   column_class: the stationary phase's class
--   program: the temperature program
--   data_type: the kind of index
--   compounds: compounds with a record
--   used: records that windows draw on
--   packed: records set aside as from packed columns
--   lee: other records set aside as Lee indices
create view ri_conditions as
select
    column_class, program, data_type,
    count(distinct compound) as compounds,
    count(*) filter (set_aside is null) as used,
    count(*) filter (set_aside = 'packed column') as packed,
    count(*) filter (set_aside = 'Lee index') as lee
from ri_records
group by column_class, program, data_type;
