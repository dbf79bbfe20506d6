-- The other histories whose members are of a method that this one's are, and if asked only those with people's names.
with methods_used as materialized (
    select distinct h.history, r.method from stored.history_runs as h join stored.runs as r using (run)
)
select distinct history
from methods_used
where history != $history and method in (select method from methods_used where history = $history)
    and (not $named or history in (select history from stored.history_names))
order by history;
