-- One row per name or synonym of a library's spectra.
select spectrum, unnest(list_prepend(name, synonyms)) as name from stored.library_spectra where library = $library;
