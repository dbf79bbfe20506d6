-- One row per resolved compound in a run. The view `components` describes the columns.
create table stored.components (
    run varchar not null,
    component integer not null,
    rt_s double not null,
    area double not null,
    height double not null,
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
    solvent boolean
);
