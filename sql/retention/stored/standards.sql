-- One row per standard that was looked for in a run: which component it is, if any.
create table stored.standards (
    run varchar not null,
    kind varchar not null,  -- retention or internal
    name varchar not null,
    ri double,  -- as the method gives it
    component integer,
    rt_s double,
    area double,
    hisdb_version varchar not null
);
