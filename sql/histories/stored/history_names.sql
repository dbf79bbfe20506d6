-- One row per entry that a person has named.
create table stored.history_names (
    history varchar not null,
    entry integer not null,
    name varchar not null
);
