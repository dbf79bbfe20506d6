-- One row per imported file of retention indices.
--   source: its name, which `hisdb ri remove` takes
--   layout: what kind of file it was
--   records: values and summaries stored
--   compounds: compounds that they belong to
--   packed: records set aside as from packed columns
--   lee: other records set aside as Lee indices
--   unknown_class: records with no known column class
--   unread: rows that could not be read
--   problems: the place and reason for each of those
--   options: the compound and conditions given with the import, as JSON
--   path: where the file was
--   imported_at: when, in UTC
create view ri_sources as
with counts as (
    select
        source,
        count(*) as records,
        count(distinct compound) as compounds,
        count(*) filter (set_aside = 'packed column') as packed,
        count(*) filter (set_aside = 'Lee index') as lee,
        count(*) filter (column_class = 'unknown') as unknown_class
    from ri_records
    group by source
)
select
    source, layout, records, compounds, packed, lee, unknown_class, len(problems) as unread, problems, options, path,
    imported_at
from stored.ri_sources
join counts using (source);
