-- The files that these libraries were read from.
select distinct 'library ' || library as content, source as source_path, source_sha256 as sha256
from stored.library_spectra
where list_contains($names::varchar[], library)
order by all;
