-- One row per component of an entry, by the entry's number after people's merges and drops. It is `history_members`
-- without the amounts, which cost far more.
create view shown_assignments as
select a.history, coalesce(e.shown_as, a.entry) as entry, a.run, a.component
from stored.history_assignments as a
left join stored.entries as e using (history, entry)
where e.entry is null or e.shown_as is not null;
