-- The times that a method's runs cover, and the next places in the orders of ingest and calibration.
select
    min(start_s) filter (method = $method) as start_s,
    max(end_s) filter (method = $method) as end_s,
    coalesce(max(ingest_order), 0) + 1 as ingest_order,
    (select coalesce(max(l.calibration_order), 0) + 1 from stored.ladders as l) as calibration_order
from stored.runs;
