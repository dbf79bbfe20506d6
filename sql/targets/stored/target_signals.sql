-- One row per batch, run and target: what the scans showed, before any standard is consulted.
create table stored.target_signals (
    batch integer not null,
    run varchar not null,
    target varchar not null,
    requested boolean not null,  -- false for a standard that was measured only to calibrate other runs
    status varchar not null,
    reason varchar not null,
    rt_s double,
    signal double,
    fwhm_s double,
    snr double,
    interfered_mz integer[],
    flags varchar[],
    start_s double,  -- the window in this run; a group's spans its members'
    end_s double,
    elution_rt_s float[],
    elution float[],
    ions varchar
);
