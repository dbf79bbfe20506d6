-- The latest runs that have each of $words in a name, a sample's name, or a cell of the sample sheet.
with cells as (select run, string_agg(value, ' ') as cells from stored.sheet_cells where len($words) > 0 group by run)
select run, ingest_order, acquired_at, nullif(sample_name, run) as sample_name, role, sequence, count(*) over () as total
from stored.runs
left join cells using (run)
where has_words(concat_ws(' ', run, sample_name, role, method, sequence, acquired_at, cells), $words)
order by coalesce(acquired_at, ingested_at) desc, ingest_order desc
limit $most offset $skipped;
