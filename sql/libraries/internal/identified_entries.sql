-- One row per history entry that has an automatic name: its own, else the one that most of its identified members have.
create view identified_entries as
with searched as (select distinct run from stored.component_names),
votes as (
    select a.history, a.entry, n.name, count(*) as members, sum(count(*)) over (partition by a.history, a.entry) as voters
    from stored.history_assignments as a
    join searched using (run)
    left join component_names as n using (run, component)
    group by a.history, a.entry, n.name
)
select history, entry, coalesce(own.name, majority.name) as name
from history_entry_names as own
full join (from votes where name is not null and 2 * members > voters) as majority using (history, entry);
