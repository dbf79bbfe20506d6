-- The hits of a history's entries whose numbers are in a range, each compound's best.
with unknowns as materialized (from entry_queries($owner, true) where item >= $first and item < $stop)
from hits_of('unknowns', $library_names::varchar[], $top, true, null)
order by item, rank;
