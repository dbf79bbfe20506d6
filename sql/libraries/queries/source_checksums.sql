-- The files that a library holds.
select distinct source_sha256 from stored.library_spectra where library = $library;
