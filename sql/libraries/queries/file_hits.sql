-- The hits of each spectrum of the relation `spectra`, which a file gave.
with listed as (
    select
        position as item, mz, intensity, if($use_ri, ri, null) as ri, ri_scale,
        coalesce($column_class::varchar, column_class) as column_class
    from spectra
),
unknowns as materialized (from spectrum_queries('listed', $sim))
select item as query, s.name as query_name, h.* exclude (owner, item, rt_s, ri, rel_conc)
from hits_of('unknowns', $library, $top, $by_compound, $ri_tolerance::double) as h
join spectra as s on s.position = h.item
order by item, h.rank;
