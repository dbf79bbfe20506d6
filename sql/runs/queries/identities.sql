-- Every run's names, in the order of acquisition.
select run, source_name
from stored.runs
order by acquired_at nulls last, ingest_order;
