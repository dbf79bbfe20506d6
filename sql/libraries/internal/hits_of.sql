-- The `top` hits of each row of the relation `unknowns`, which is like `component_queries`.
create macro hits_of(unknowns, in_libraries, top, by_compound, ri_tolerance) as table
select
    owner, item, u.rt_s, u.ri, u.rel_conc, if(by_compound, h.compound_rank, h.rank) as rank,
    h.* exclude (owner, item, rank, compound_rank, weight, order_ri, overruled, among_isomers, ruled_out, library_share)
from weighed_hits(unknowns, in_libraries, top, by_compound, ri_tolerance) as h
join query_table(unknowns) as u using (owner, item)
where if(by_compound, h.compound_rank, h.rank) <= top;
