-- One row per component and library that named it. The view `component_names` describes the columns.
create table stored.component_names (
    run varchar not null,
    component integer not null,
    library varchar not null,  -- or the history that served as one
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
