-- One row per batch and target that a person integrated in a run. It is rebuilt from the decision for each batch.
create table stored.hand_signals (
    batch integer not null,
    run varchar not null,
    target varchar not null,
    decision integer not null,
    rt_s double not null,
    signal double not null,
    fwhm_s double,
    ions varchar,
    elution_rt_s float[],
    elution float[]
);
