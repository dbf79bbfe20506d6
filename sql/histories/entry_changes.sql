-- One row per entry that a history's own learning has split, joined or dropped. People's changes are in `decisions`.
--   history: the history's name
--   changed_at: when, in UTC
--   entry: the entry's number
--   change: `split`, `joined` or `dropped`
--   other_entry: the entry that was split off it, or that it was joined to
create view entry_changes as
select history, changed_at, former_entry as entry, change, other_entry
from stored.entry_changes;
