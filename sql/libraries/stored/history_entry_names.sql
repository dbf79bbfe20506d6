-- One row per history entry and library that named it. The view `history_entry_names` describes the columns.
create table stored.history_entry_names (
    history varchar not null,
    entry integer not null,
    library varchar not null,
    spectrum integer,
    name varchar not null,
    accession varchar,
    derivative varchar,
    algorithm varchar not null,
    score double not null,
    probability double,
    ri_verdict varchar,
    ri_delta double,
    settings varchar not null,  -- JSON, complete
    hisdb_version varchar not null
);
