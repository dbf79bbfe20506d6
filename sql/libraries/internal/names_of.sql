-- One row per row of the relation `unknowns`, which is like `component_queries`, with the name that libraries give it.
create macro names_of(unknowns, in_libraries, least_probability, ri_tolerance) as table
with weighed_candidates as materialized (from weighed_hits(unknowns, in_libraries, 1, false, ri_tolerance))
from names_among('weighed_candidates', unknowns, least_probability);
