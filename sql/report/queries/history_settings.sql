select history, settings, hisdb_version
from stored.histories
where list_contains($names::varchar[], history)
order by history;
