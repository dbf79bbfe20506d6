-- One row per history entry that has a name from elsewhere: the one that people gave to most of its named peaks, else
-- its own from a library, else the one that most of its identified members have.
create view identified_entries as
with searched as (select distinct run from stored.component_names),
votes as (
    select a.history, a.entry, n.name, count(*) as members, sum(count(*)) over (partition by a.history, a.entry) as voters
    from shown_assignments as a
    join searched using (run)
    left join component_names as n using (run, component)
    group by a.history, a.entry, n.name
),
offered as (
    select a.history, a.entry, n.name, 1 as preference, count(*) as members
    from shown_assignments as a
    join given_names as n using (run, component)
    group by a.history, a.entry, n.name
    union all
    select history, entry, name, 2, 1 from history_entry_names
    union all
    select history, entry, name, 3, members from votes where name is not null and 2 * members > voters
)
select history, entry, arg_min(name, (preference, -members, name)) as name
from offered
group by history, entry;
