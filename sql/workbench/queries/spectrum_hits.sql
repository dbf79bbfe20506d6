-- The hits of a spectrum from a run, each compound's best. Its masses and RI count as they do for a component.
with placed as (
    select
        r.acquisition, r.acquired_mz, k.ri_scale, k.marker_ri, m.column_class, m.program,
        ri_at($run, $rt_s::double) as ri
    from stored.runs as r
    left join run_scales as k on k.run = r.run
    left join stored.methods as m on m.method = r.method
    where r.run = $run
),
unknowns as materialized (
    select
        $run::varchar as owner, 1 as item, $rt_s::double as rt_s, ri, null::double as rel_conc,
        $mz::integer[] as mz, $intensity::double[] as intensity, acquisition = 'sim' as is_sim,
        coalesce(selected_ions_at(if(is_sim, $run, null), $rt_s::double), acquired_mz) as acquired_mz,
        if(round(ri) between marker_ri[1] and marker_ri[-1], ri, null) as judged_ri, false as by_order,
        ri_scale, column_class, program,
        (select list(name_key) from rejected_names where run = $run and component = $component::integer) as ruled_out
    from placed
)
from hits_of('unknowns', $library_names::varchar[], $top, true, null)
order by rank;
