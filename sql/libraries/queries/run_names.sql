-- `identify` for several runs, in one pass over the library.
with unknowns as materialized (from component_queries($runs::varchar[], $use_ri))
select owner as run, item as component, * exclude (owner, item)
from names_of('unknowns', $library, $threshold::double, $ri_tolerance::double)
order by list_position($runs::varchar[], owner), rt_s, item;
