-- Every run's names, in the order of acquisition.
select run, source_name, source_folder
from stored.runs
order by acquired_at nulls last, ingest_order;
