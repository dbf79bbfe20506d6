-- One row per entry that has a name: a person's for it or for one merged into it, else a person's in another history of
-- the method, else a library's.
create view entry_names as
with offers as (
    select history, entry, name, 1 as rank from stored.history_names
    union all
    select history, entry, offered_name, 2 from stored.entries where offered_name is not null
    union all
    select history, entry, name, 3 from identified_entries where name is not null
)
select
    o.history, coalesce(e.shown_as, o.entry) as entry,
    arg_min(o.name, (o.rank, o.entry != e.shown_as, o.entry)) as name
from offers as o
left join stored.entries as e on e.history = o.history and e.entry = o.entry
group by all;
