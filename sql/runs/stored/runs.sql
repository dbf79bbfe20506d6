-- One row per injection: where it came from, and what its file and sample sheet say.
create table stored.runs (
    run varchar not null,
    ingest_order bigint not null,
    method varchar not null,
    role varchar not null,
    sequence varchar not null,
    amount double,
    unit varchar,
    dilution double,
    acquired_at timestamp,
    sample_name varchar,
    instrument varchar,
    acquisition varchar not null,
    acquired_mz struct(low integer, high integer)[],
    scan_count integer not null,
    point_count bigint not null,
    start_s double,
    end_s double,
    format varchar not null,
    source_path varchar not null,
    source_folder varchar not null,
    source_name varchar not null,  -- the run's name without its prefix, by which sample sheets know it
    sha256 varchar not null,
    repairs varchar[],
    ingested_at timestamp not null,
    hisdb_version varchar not null,
    mz_range_declared boolean,  -- else acquired_mz is only what was observed
    sim_scan_count integer  -- beside the full scans
);
