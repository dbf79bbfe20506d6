-- One row per entry that has a name: a person's, else a library's.
create view entry_names as
select history, entry, coalesce(given.name, found.name) as name
from stored.history_names as given
full join identified_entries as found using (history, entry);
