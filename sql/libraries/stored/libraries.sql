-- One row per library.
create table stored.libraries (
    library varchar not null,
    next_spectrum integer not null,  -- a number is never given twice
    calibration double[],  -- fitted to the library's own replicates; null where the built-in coefficients serve
    calibration_compounds integer not null,  -- how many compounds it was fitted to
    hisdb_version varchar not null
);
