-- A library's compounds that a typed name, synonym, CAS number, InChIKey or accession means; by name, if any is.
with fitting as (
    select *, folded_name(name) = folded_name($typed) as by_name
    from stored.library_spectra
    where library = $library and (
        by_name or lower($typed) in (cas, lower(inchikey), lower(accession))
        or list_contains(list_transform(synonyms, lambda synonym: lower(synonym)), lower($typed))
    )
)
select
    first(name order by name <> $typed, spectrum) as name,
    mode(cas) as cas, mode(formula) as formula, mode(inchikey) as inchikey
from (from fitting qualify by_name = max(by_name) over ())
group by folded_name(name)
order by count(*) desc, min(spectrum);
