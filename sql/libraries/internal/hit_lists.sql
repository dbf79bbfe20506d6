-- One row per row of the relation `wanted` (owner, item): what `identify` makes of that row of `unknowns`, with its
-- ions, and its `top` compounds as the list `hits`.
create macro hit_lists(unknowns, wanted, in_libraries, top, least_probability, ri_tolerance) as table
with weighed_candidates as materialized (from weighed_hits(unknowns, in_libraries, top, true, ri_tolerance)),
best as (
    select
        h.owner, h.item,
        list({
            name: h.name, library: h.library, score: h.score, probability: h.probability, ri_verdict: h.ri_verdict,
            ri_delta: h.ri_delta, ri_basis: h.ri_basis, mz: s.mz, intensity: s.intensity
        } order by h.compound_rank) as hits
    from weighed_candidates as h
    semi join query_table(wanted) as w on w.owner = h.owner and w.item = h.item
    join stored.library_spectra as s on s.library = h.library and s.spectrum = h.spectrum
    where h.compound_rank <= top and not h.ruled_out
    group by h.owner, h.item
)
select
    n.*, u.mz, u.intensity, u.is_sim, u.ruled_out, coalesce(b.hits, []) as hits,
    coalesce(least_probability, search_defaults().threshold) as needed
from names_among('weighed_candidates', unknowns, least_probability) as n
semi join query_table(wanted) as w on w.owner = n.owner and w.item = n.item
join query_table(unknowns) as u on u.owner = n.owner and u.item = n.item
left join best as b on b.owner = n.owner and b.item = n.item;
