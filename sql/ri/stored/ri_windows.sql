-- Rebuildable: the rows of ri_windows_with(), written again whenever records come or go. One compound's window
-- depends on every record of its condition, so deriving it at each lookup would cost as much as deriving them all.
create table stored.ri_windows (
    compound varchar not null,
    column_class varchar not null,
    program varchar not null,
    n bigint not null,
    ri double,
    low double,
    high double,
    basis varchar not null,
    sd double,
    rejected double[] not null,
    note varchar,
    hisdb_version varchar not null
);
