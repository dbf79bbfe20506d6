-- One row per history.
create table stored.histories (
    history varchar not null,
    settings varchar not null,  -- JSON, complete
    next_entry integer not null,  -- a number is never given twice
    hisdb_version varchar not null,
    learnt_from integer  -- members when all entries were last learnt; null if the history rests on components alone
);
