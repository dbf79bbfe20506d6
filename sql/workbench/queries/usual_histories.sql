-- The history that each run is compared with unless one is chosen: that of its last review, else that of `watch`, else
-- the one with most other runs of its method and length. Unlike analyses often share the method `default`.
select run, history
from (
    select run_name as run, history, 1 as preference, decision as weight from stored.decisions where subject = 'flag'
    union all
    select stored_as, history, 2, epoch(handled_at) from stored.watched_files
    union all
    select own.run, h.history, 3, count(*)
    from stored.history_runs as h
    join stored.runs as r on r.run = h.run
    join stored.runs as own on own.method = r.method and abs(own.end_s - r.end_s) < 0.05 * own.end_s
    where list_contains($run_names::varchar[], own.run) and r.run <> own.run and r.role <> 'blank'
    group by own.run, h.history
)
where list_contains($run_names::varchar[], run) and history in (select history from stored.histories)
qualify row_number() over (partition by run order by preference, weight desc, history) = 1;
