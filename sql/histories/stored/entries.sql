-- One row per entry: what is fitted to the members' scans. The last three columns follow from people's decisions.
create table stored.entries (
    history varchar not null,
    entry integer not null,
    rt_s double not null,  -- on the history's time axis
    spread_s double not null,
    fwhm_s double not null,
    asymmetry double not null,
    tail double not null,
    quality double not null,
    n integer not null,  -- members with a component of it
    mz integer[] not null,
    intensity double[] not null,
    acquired_mz struct(low integer, high integer)[] not null,
    learnt boolean not null,  -- from raw scans; else it is the mean of its components
    part_of integer,  -- the entry that a person split into this one and another
    shown_as integer,  -- its own number, or that of the entry that it is merged into; null if dropped
    superseded boolean not null,  -- its parts are fitted in its place
    offered_name varchar  -- a person's name for the same compound in another history of the method
);
