-- The runs of a sequence that can be quantified; none until it has a standard.
select run
from stored.runs
where sequence = $sequence and role != 'ladder'
qualify bool_or(role = 'standard') over ()
order by ingest_order;
