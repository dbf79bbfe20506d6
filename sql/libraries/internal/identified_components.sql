-- One row per component that has a name: the one a person gave it, else the one a person gave its entry (here or
-- in another history), else its own from a library, else its entry's from a library. Never one that a person rejected.
create view identified_components as
with of_entries as (
    select n.history, coalesce(e.shown_as, n.entry) as entry, n.name, n.preference, n.entry <> e.shown_as as merged
    from (
        select history, entry, name, 2 as preference from stored.history_names
        union all
        select history, entry, offered_name, 3 from stored.entries where offered_name is not null
        union all
        select history, entry, name, 5 from history_entry_names
    ) as n
    left join stored.entries as e using (history, entry)
),
offered as (
    select a.run, a.component, n.name, n.preference, n.merged, a.history
    from shown_assignments as a
    join of_entries as n using (history, entry)
    anti join rejected_names as x on x.run = a.run and x.component = a.component and x.name_key = folded_name(n.name)
    union all
    select run, component, name, 1, null, null from given_names
    union all
    select run, component, name, 4, null, null from component_names
)
select run, component, arg_min(name, (preference, merged, history, name)) as name
from offered
group by run, component;
