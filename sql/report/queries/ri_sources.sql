-- Every import counts, since pooled windows and merged scales draw on all compounds.
select 'retention indices' as content, source, path as source_path, sha256, options
from stored.ri_sources
order by imported_at, source;
