select r.*
from runs as r
semi join chosen using (run)
order by r.acquired_at nulls last, r.ingest_order;
