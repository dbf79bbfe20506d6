-- One row per component that has a name: the one a person gave it, else the one a person gave its history entry, else
-- its own from a library, else its entry's from a library. Never one that a person has rejected for it.
create view identified_components as
with of_entries as (
    select history, entry, name, 2 as preference from stored.history_names
    union all
    select history, entry, name, 4 from history_entry_names
),
offered as (
    select a.run, a.component, n.name, n.preference, a.history
    from stored.history_assignments as a
    join of_entries as n using (history, entry)
    anti join rejected_names as x on x.run = a.run and x.component = a.component and x.name_key = folded_name(n.name)
    union all
    select run, component, name, 1, null from given_names
    union all
    select run, component, name, 3, null from component_names
)
select run, component, arg_min(name, (preference, history)) as name
from offered
group by run, component;
