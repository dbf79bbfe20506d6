-- A history's fitted entries, each with a person's name if it has one.
select e.*, n.name
from entry_models as e
left join stored.history_names as n on n.history = e.history and n.entry = e.shown_as
where e.history = $history and not e.superseded
order by e.entry;
