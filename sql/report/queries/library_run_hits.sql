-- The hit lists of the components in the relation `wanted`.
with unknowns as materialized (from component_queries($runs::varchar[], $use_ri))
from hit_lists('unknowns', 'wanted', $library, $top, $threshold::double, $ri_tolerance::double);
