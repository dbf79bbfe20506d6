-- One row per ladder: when its members eluted.
create table stored.ladders (
    ladder varchar not null,  -- its run's name, or its file's
    run varchar,  -- null for a table
    method varchar,  -- null if it serves whichever method its run belongs to
    calibration_order bigint not null,
    acquired_at timestamp,  -- a table's date; a run has its own
    ingest_order bigint,  -- for a table, that of the first run to be ingested after it
    ri_scale varchar not null,
    isothermal boolean not null,  -- as said to `calibrate`; the method may say so too
    fitted_dead_time_s double not null,  -- used only if isothermal, and the method gives none
    ri double[],
    rt_s double[],
    area double[],
    evidence varchar[],
    source_path varchar,
    hisdb_version varchar not null
);
