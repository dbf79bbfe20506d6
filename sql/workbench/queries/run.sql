-- A run's row of `runs`, with the runs before and after it in its sequence.
with neighbours as (
    select run, lag(run) over in_order as before, lead(run) over in_order as after
    from stored.runs
    where sequence = (select sequence from stored.runs where run = $run)
    window in_order as (order by acquired_at nulls last, ingest_order)
)
select r.*, n.before as previous_run, n.after as next_run,
    r.run in (select run from stored.target_signals where run = $run) as is_quantified
from runs as r
join neighbours as n on n.run = r.run
where r.run = $run;
