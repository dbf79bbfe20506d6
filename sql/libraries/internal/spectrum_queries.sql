-- The rows of the relation `spectra` (item, mz, intensity, ri, ri_scale, column_class) as queries, like
-- `component_queries`. With `selected`, each spectrum's masses are all that were acquired.
create macro spectrum_queries(spectra, selected) as table
select
    '' as owner, item, null::double as rt_s, ri, null::double as rel_conc, mz, intensity,
    coalesce(selected, false) as is_sim,
    list_transform(if(is_sim, mz, []), lambda m: {low: round(m)::integer, high: round(m)::integer}) as acquired_mz,
    ri as judged_ri, false as by_order, coalesce(ri_scale, 'alkane') as ri_scale, column_class,
    null::varchar as program, null::varchar[] as ruled_out
from query_table(spectra);
