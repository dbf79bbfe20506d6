select r.run, r.role, r.method, r.amount, r.unit, r.dilution, r.acquired_at, r.source_path, r.sha256, r.hisdb_version
from stored.runs as r
semi join chosen using (run)
order by r.acquired_at nulls last, r.ingest_order;
