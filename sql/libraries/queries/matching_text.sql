-- A library's spectra that have $text in a name or an identifier, or are among those $fitting a glob.
-- Names are compared however they are typed.
select * from library_spectra
where library = $library
    and (
        contains(lower(concat_ws(chr(10), name, accession, inchikey, cas, array_to_string(synonyms, chr(10)))), lower($text))
        or contains(folded_name(concat_ws(' | ', name, array_to_string(synonyms, ' | '))), folded_name($text))
        or spectrum in (select unnest($fitting::bigint[]))
    )
order by spectrum;
