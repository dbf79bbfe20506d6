-- The hit lists of the entries in the relation `wanted`.
with unknowns as materialized (from entry_queries($history, $use_ri))
from hit_lists('unknowns', 'wanted', $library, $top, $threshold::double, $ri_tolerance::double);
