select h.*
from instrument_health as h
join stored.runs as r using (run)
where h.run in (from chosen)
order by h.acquired_at, r.ingest_order;
