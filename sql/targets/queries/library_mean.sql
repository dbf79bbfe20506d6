-- Each mass's mean share of the base peak, over a library: how common an ion it is.
with shares as (
    select unnest(mz) as ion, unnest(intensity) / list_max(intensity) as share, count(*) over () as spectra
    from stored.library_spectra
    where library = $library
)
select ion, sum(share) / any_value(spectra) as share from shares group by ion;
