-- One row per scan, as recorded. Each run has a file of its own.
create table stored.scans (
    run varchar not null,
    scan integer not null,
    rt_s double not null,
    tic double not null,
    mz double[],
    intensity double[],
    interleaved_sim boolean  -- a SIM scan of a SIM/scan run; these follow the full scans, and count from 1 again
);
