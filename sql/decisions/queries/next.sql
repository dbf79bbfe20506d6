-- The next decision's number, and the checksum of its run.
select
    (select coalesce(max(decision), 0) + 1 from stored.decisions) as decision,
    (select sha256 from stored.runs where run = $run::varchar) as run_sha256;
