-- People's names for those entries, or those components, that the relation `found` (owner, item, name) names otherwise.
with given as (
    select history as owner, entry as item, name from stored.history_names where $of_history
    union all
    select a.run, a.component, n.name
    from shown_assignments as a
    join stored.history_names as n using (history, entry)
    where not $of_history
    union all
    select run, component, name from given_names where not $of_history
)
select distinct given.name
from given
join found using (owner, item)
where folded_name(given.name) <> folded_name(found.name)
order by given.name;
