-- One row per batch, calibration and line of the list that the standards show clearly. See the view `target_references`.
create table stored.target_references (
    batch integer not null,
    calibration varchar not null,
    position integer not null,
    rt_s double not null,
    place double not null,  -- of the apex in the window, from 0 to 1; so it follows a window in RI from run to run
    abundance double[],
    spectrum_mz integer[],  -- the listed ions, then the supporting ones
    spectrum_shares double[],
    share_error double  -- by which the standards differ on the listed ions' shares; null if they cannot be relied on
);
