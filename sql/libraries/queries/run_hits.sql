-- `search_run` for several runs, in one pass over the library.
with unknowns as materialized (from component_queries($runs::varchar[], $use_ri))
select owner as run, item as component, * exclude (owner, item)
from hits_of('unknowns', $library, $top, $by_compound, $ri_tolerance::double)
order by list_position($runs::varchar[], owner), rt_s, item, rank;
