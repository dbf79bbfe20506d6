-- One row per peak that a split or an integration made from the scans. While `inputs` stay the same it is used again,
-- so that a later decision, an undo or a new version of hisdb leaves its figures exactly as they were.
create table stored.refitted_peaks (
    run varchar not null,
    inputs varchar not null,  -- checksum of what was asked, and of the peaks around
    part integer not null,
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
    intensity double[],
    elution_rt_s double[],
    elution double[]
);
