-- The words by which each spectrum of a library can be asked for. Replicates of one compound and derivative share `alike`.
select
    spectrum, name,
    compound || coalesce(' ' || derivative, '') as alike,
    list_filter([accession, cas, inchikey, compound] || coalesce(synonyms, []), lambda word: word is not null) as words
from library_spectra
where library = $library
order by spectrum;
