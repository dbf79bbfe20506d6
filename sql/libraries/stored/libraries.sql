-- One row per library.
create table stored.libraries (
    library varchar not null,
    next_spectrum integer not null,  -- a number is never given twice
    calibration double[],  -- only in format 1, for a formula that `model` has replaced
    calibration_compounds integer not null,  -- how many compounds the model was fitted to
    hisdb_version varchar not null,
    model varchar,  -- JSON, learnt from the library's own replicates; null where the built-in one serves
    model_spectra integer,  -- how many spectra the library then held
    cosine_first double,
    ranking_first double
);
