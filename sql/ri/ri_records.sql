-- One row per published retention index, or per summary of several.
--   record: its number
--   compound: the text under which its compound was first imported
--   ri: the value as published; a summary's median
--   column_class: `standard non-polar`, `semi-standard non-polar`, `standard polar` or `unknown`
--   program: `isothermal`, `ramp`, `complex` or `unknown`
--   data_type: `kovats`, `linear`, `normal alkane`, `lee` or `unknown`
--   set_aside: `packed column` or `Lee index` if no window uses it, else null
--   column_type: `capillary`, `packed` or `unknown`
--   phase: the stationary phase
--   summary_n: how many values a summary stands for; null for a single value
--   summary_mad: a summary's median absolute deviation
--   name: the name in this record
--   synonym: a second name in this record
--   cas: its CAS number
--   inchikey: its InChIKey
--   cid: its PubChem compound number
--   reference: where it was published
--   details: the file's other fields, as JSON
--   source: the import that it came with
--   line: its line in that file, or its position in a binary file
create view ri_records as
select
    record, compound, ri, column_class, program, data_type,
    case when column_type = 'packed' then 'packed column' when data_type = 'lee' then 'Lee index' end as set_aside,
    column_type, phase, summary_n, summary_mad, name, synonym, cas, inchikey, cid, reference, details, source, line
from stored.ri_records;
