-- One row per entry that learning has split, joined or dropped. The view `entry_changes` describes the columns.
create table stored.entry_changes (
    history varchar not null,
    changed_at timestamp not null,
    former_entry integer not null,  -- not `entry`, which would have to exist
    change varchar not null,
    other_entry integer
);
