-- The name that an entry had before the first decision to name it.
select details ->> 'before'
from stored.decisions
where subject = 'entry' and action = 'name' and history = $history and entries = [$entry]
order by decision
limit 1;
