-- `search_run` for several runs, in one pass over the library.
with unknowns as materialized (from component_queries($runs::varchar[], $use_ri))
select owner as run, item as component, * exclude (owner, item, overruled, among_isomers)
from hits_of('unknowns', $library, $top, $ri_tolerance::double)
where rank is not null
order by list_position($runs::varchar[], owner), item, rank;
