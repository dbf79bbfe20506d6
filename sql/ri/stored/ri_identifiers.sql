-- Rebuildable from stored.ri_records: one row per key of ri_keys() and compound that has it.
create table stored.ri_identifiers (
    key varchar not null,
    compound varchar not null,
    inchikey varchar  -- the compound's, if any record gives it
);
