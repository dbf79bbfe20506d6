-- A library's spectra that have $text in a name or an identifier.
select * from library_spectra
where library = $library
    and contains(lower(concat_ws(chr(10), name, accession, inchikey, cas, array_to_string(synonyms, chr(10)))), lower($text))
order by spectrum;
