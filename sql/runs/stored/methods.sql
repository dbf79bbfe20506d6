-- One row per method: what its file said when it was last given.
create table stored.methods (
    method varchar not null,
    retention_standards double[],
    internal_standards struct(name varchar, mz integer[], intensity double[], ri double, rt_s double)[],
    column_class varchar,
    program varchar,
    dead_time_s double,
    ri_scale varchar,
    deconvolution varchar not null,  -- JSON: only the settings that the file gave, so the rest follow the defaults
    matching varchar not null,  -- likewise
    limits struct(target varchar, name varchar, low double, high double)[]
);
