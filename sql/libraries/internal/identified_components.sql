-- One row per component that has a name: the one a person gave its history entry, else its own from a library, else
-- its entry's from a library.
create view identified_components as
with offered as (
    select a.run, a.component, n.name, 1 as preference, a.history
    from stored.history_assignments as a
    join stored.history_names as n using (history, entry)
    union all
    select run, component, name, 2, null from component_names
    union all
    select a.run, a.component, n.name, 3, a.history
    from stored.history_assignments as a
    join history_entry_names as n using (history, entry)
)
select run, component, arg_min(name, (preference, history)) as name
from offered
group by run, component;
