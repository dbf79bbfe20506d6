-- One row per call of `quantify`. The view `quantify_batches` describes the columns.
create table stored.quantify_batches (
    batch integer not null,
    quantified_at timestamp not null,
    source_path varchar not null,
    source_sha256 varchar not null,
    settings varchar not null,
    curve varchar not null,
    weighting varchar not null,
    standards varchar[],
    hisdb_version varchar not null
);
