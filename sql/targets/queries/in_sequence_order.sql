select run from stored.runs semi join chosen using (run) order by sequence, ingest_order;
