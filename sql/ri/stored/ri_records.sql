-- One row per imported value or summary. The view ri_records explains the columns.
create table stored.ri_records (
    compound varchar not null,  -- rewritten when a later import shows that two compounds are one
    record bigint not null,
    ri double not null,
    column_class varchar not null,
    program varchar not null,
    data_type varchar not null,
    column_type varchar not null,
    phase varchar,
    summary_n integer,
    summary_mad double,
    name varchar,
    synonym varchar,
    cas varchar,
    inchikey varchar,
    cid bigint,
    reference varchar,
    details varchar,
    source varchar not null,
    line integer
);
