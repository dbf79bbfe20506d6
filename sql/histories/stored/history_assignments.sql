-- One row per component that belongs to an entry.
create table stored.history_assignments (
    history varchar not null,
    entry integer not null,
    run varchar not null,
    component integer not null,
    area double not null,  -- the component's, so that amounts need no join
    aligned_rt_s double not null,
    score double not null
);
