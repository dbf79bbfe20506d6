-- One row per thing that a person decided. Rows are only ever added. The view `decisions` describes the columns.
create table stored.decisions (
    decision integer not null,
    made_at timestamp not null,
    made_by varchar not null,
    subject varchar not null,
    action varchar not null,
    what varchar not null,
    why varchar,
    undoes integer,
    run_name varchar,  -- not `run`, which would make the row go when the run is removed
    run_sha256 varchar,  -- so that other content under the run's name inherits nothing
    history varchar,
    entries integer[],
    target varchar,
    sequence varchar,
    places struct(rt_s double, fwhm_s double, mz integer[], intensity float[])[],
    from_s double,
    to_s double,
    name varchar,
    details varchar,  -- JSON
    hisdb_version varchar not null
);
