-- The standards in the sequences of the chosen runs.
select run
from stored.runs
where role = 'standard' and sequence in (select sequence from stored.runs semi join chosen using (run))
order by acquired_at, ingest_order;
