-- One row per library spectrum, with its compound within its own library.
create view spectrum_compounds as
with listed as (select library as pool, spectrum, inchikey, cas, name, mw from stored.library_spectra)
select pool as library, spectrum, compound, mw from compounds_within('listed');
