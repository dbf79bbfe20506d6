-- A library's first spectra that have each of $words in a name or an identifier.
select spectrum, name, formula, cas, ri, count(*) over () as total
from library_spectra
where library = $name
    and has_words(concat_ws(' ', name, formula, cas, inchikey, accession, array_to_string(synonyms, ' ')), $words)
order by if(len($words) > 0, length(name), 0), name, spectrum
limit $most;
