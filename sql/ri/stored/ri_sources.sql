-- One row per imported file.
create table stored.ri_sources (
    source varchar not null,
    path varchar not null,
    sha256 varchar not null,  -- of the decompressed content
    layout varchar not null,
    options varchar not null,  -- JSON: the compound and conditions given with the import
    problems varchar[] not null,
    imported_at timestamp not null,  -- UTC
    hisdb_version varchar not null
);
