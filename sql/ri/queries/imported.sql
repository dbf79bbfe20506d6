-- The files of one import, each with what became of it.
select s.source, statuses.status, s.* exclude (source)
from statuses
join ri_sources as s using (source)
order by s.imported_at, s.source;
