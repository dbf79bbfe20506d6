-- The runs that have one of these names or checksums.
select run, sha256, source_path
from stored.runs
where list_contains($names::varchar[], run) or list_contains($checksums::varchar[], sha256);
