-- The names that a page offers.
select
    (select coalesce(list(history order by history), []) from stored.histories) as history_names,
    (select coalesce(list(library order by library), []) from stored.libraries) as library_names,
    (
        select coalesce(list(run order by ingest_order desc), [])
        from (select run, ingest_order from stored.runs order by ingest_order desc limit 2000)
    ) as run_names;
