-- One row per member of a history, with its drift. A history's time axis is that of its first member.
create table stored.history_runs (
    history varchar not null,
    run varchar not null,
    join_order integer not null,
    knots_rt_s double[],
    shifts_s double[],  -- added to the run's time, at each knot, to reach the history's
    uncertainties_s double[],
    anchors integer not null,
    hisdb_version varchar not null
);
