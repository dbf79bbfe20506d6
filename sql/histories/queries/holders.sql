-- For each entry of a history, how many members have a component of it, and whether any holds it at all.
select
    entry, count(component)::integer as n,
    bool_or(state = 'PRESENT')
        or n > 0 and entry in (select entry from stored.history_names where history = $history) as held
from stored_cells($history)
group by entry;
