-- The histories that hold any of some runs.
select history, list(run order by join_order) as members
from stored.history_runs
where run in $runs
group by history
order by history;
