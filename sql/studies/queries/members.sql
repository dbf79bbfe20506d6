select r.run, r.role, r.acquired_at, r.ingest_order, r.format, r.source_path
from stored.history_runs as h
join stored.runs as r using (run)
where h.history = $history
order by h.join_order;
