-- The history that a run is compared with unless one is chosen: that of its last review, else that of `watch`, else
-- the one with most other runs of its method.
select history
from (
    select history, 1 as preference, decision as weight from stored.decisions where subject = 'flag' and run_name = $run
    union all
    select history, 2, epoch(handled_at) from stored.watched_files where stored_as = $run
    union all
    select h.history, 3, count(*)
    from stored.history_runs as h
    join stored.runs as r on r.run = h.run
    where h.run <> $run and r.method = (select method from stored.runs where run = $run) and r.role <> 'blank'
    group by h.history
)
where history in (select history from stored.histories)
order by preference, weight desc, history
limit 1;
