-- One row per batch and line of its target list. The view `target_lists` describes the columns.
create table stored.target_lists (
    batch integer not null,
    position integer not null,
    name varchar not null,
    target varchar not null,
    grouped boolean not null,
    mz integer[],
    abundance double[],
    rt_start_s double,
    rt_end_s double,
    ri_start double,
    ri_end double,
    internal_standard varchar,
    role varchar,
    surrogate varchar,
    accurate_mz double[],
    mz_tolerance double[]
);
