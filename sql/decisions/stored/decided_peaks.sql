-- One row per peak that a decision touches: what the run's decisions come to, applied in order to its components.
-- It follows from stored.decisions and stored.components, and is written anew when either changes.
create table stored.decided_peaks (
    run varchar not null,
    component integer not null,  -- a peak that a person made is numbered after the computed ones
    changed varchar not null,  -- such as `merged, named`
    decided_in integer[] not null,
    name varchar,
    cas varchar,
    formula varchar,
    inchikey varchar,
    rejected varchar[],  -- names
    reshaped boolean not null,  -- the columns below stand in for the component's; with no area it is gone
    computed_area double,  -- the component's, if it is reshaped
    from_s double,  -- limits set by hand
    to_s double,
    rt_s double,
    area double,
    height double,
    fwhm_s double,
    snr double,
    quality double,
    shared double,
    saturated boolean,
    model_mz integer[],
    mz integer[],
    intensity float[],
    elution_rt_s float[],
    elution float[],
    solvent boolean,
    area_gained double  -- by the run's summed area, which leaves out solvent fronts
);
