-- The entries of a history in format 1, as sums over its members. They move to stored.entries when it is next changed.
create table stored.history_sums (
    history varchar not null,
    entry integer not null,
    n integer not null,
    aligned_rt_s double not null,
    aligned_rt_squares double not null,
    log_fwhm_s double not null,
    height double not null,
    weighted_quality double not null,
    mz integer[],
    intensity double[],
    support double[],  -- summed height of the members that show each ion
    exposure struct(low integer, high integer, height double)[],  -- the same for each acquired mass range
    mean_mz integer[],
    mean_intensity double[]
);
