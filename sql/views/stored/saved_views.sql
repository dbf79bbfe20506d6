-- One row per view that the lab has saved.
create table stored.saved_views (
    name varchar not null,
    query varchar not null,
    description varchar,
    saved_at timestamp not null
);
