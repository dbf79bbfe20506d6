-- A library's spectra of these numbers or names; all, given neither.
select library, spectrum, name, accession, source
from stored.library_spectra
where library = $library
    and (
        len($numbers::bigint[]) + len($names::varchar[]) = 0
        or list_contains($numbers::bigint[], spectrum)
        or list_contains(list_transform($names::varchar[], lambda given: folded_name(given)), folded_name(name))
    )
order by spectrum;
