-- One row per history.
create table stored.histories (
    history varchar not null,
    settings varchar not null,  -- JSON, complete
    next_entry integer not null,  -- a number is never given twice
    hisdb_version varchar not null
);
