-- One row per spectrum in a library. The view `library_spectra` describes the columns.
create table stored.library_spectra (
    library varchar not null,
    spectrum integer not null,
    name varchar not null,
    accession varchar,
    inchikey varchar,
    cas varchar,
    formula varchar,
    smiles varchar,
    derivative varchar,
    mw double,
    synonyms varchar[],
    ri double,
    ri_scale varchar,
    column_class varchar,
    ri_summaries struct(column_class varchar, ri double, deviation double, n integer)[],
    rt_s double,
    rrt double,
    comment varchar,
    fields struct(key varchar, value varchar)[],
    source varchar not null,
    source_sha256 varchar,  -- of a file's text, by which a repeated import is told
    line bigint,
    mz integer[],
    intensity float[],
    recorded_mz double[],
    recorded_intensity double[]
);
