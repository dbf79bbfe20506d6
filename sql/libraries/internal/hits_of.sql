-- The hits of each row of the relation `unknowns`, which is like `component_queries`; one null hit if it has none.
create macro hits_of(unknowns, in_library, top, ri_tolerance) as table
with numbered as materialized (
    select *, row_number() over (order by owner, item) as query from query_table(unknowns)
)
select owner, item, rt_s, ri, rel_conc, h.* exclude (query)
from numbered as n
left join library_hits(in_library, (select list(u.unknown order by u.query) from numbered as u), top, ri_tolerance) as h
    on h.query = n.query;
