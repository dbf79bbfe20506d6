-- One row each time that `hisdb watch` dealt with a file or a run's folder. The latest row of a path holds.
create table stored.watched_files (
    path varchar not null,
    stamp varchar not null,  -- a digest of its files' names, sizes and times: another stamp is looked at again
    handled_at timestamp not null,  -- in UTC
    stored_as varchar,  -- the run; not called `run`, so that a run which was removed is not brought back
    history varchar,  -- that it was compared with
    fault varchar  -- why it was not stored, or what could not be done with it
);
