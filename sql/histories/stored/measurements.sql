-- One row per entry that was fitted to a member's raw scans.
create table stored.measurements (
    history varchar not null,
    run varchar not null,
    entry integer not null,
    component integer,  -- the one that belongs to the entry, if any
    state varchar not null,  -- PRESENT, ABSENT or NOT_ACQUIRED
    area double,  -- as fitted, also where that is under the detection limit
    area_sd double,
    rt_s double,
    fwhm_s float,
    asymmetry float,
    tail float,
    coverage float  -- share of the spectrum's ion current that the run acquired
);
