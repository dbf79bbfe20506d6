-- What tells each spectrum of a library from others of its compound, and the words by which it can be asked for.
select
    spectrum, name, compound, derivative, cas, inchikey[16:23] as layers, ri, ri_scale, column_class,
    list_filter([accession, cas, inchikey, compound] || coalesce(synonyms, []), lambda word: word is not null) as words
from library_spectra
where library = $library
order by spectrum;
