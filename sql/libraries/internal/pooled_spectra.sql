-- One row per spectrum of some libraries that are searched as one: a compound that several hold is still one compound.
create macro pooled_spectra(library_names) as table
with listed as (
    select
        0 as pool, library, spectrum, name, accession, inchikey, cas, formula, derivative, mw,
        ri, ri_scale, column_class, ri_summaries
    from stored.library_spectra
    where list_contains(library_names, library)
)
select * exclude (pool) from compounds_within('listed');
