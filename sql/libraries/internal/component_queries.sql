-- One row per component of these runs, as a query. An RI beyond the ladder is too uncertain to judge a hit by.
create macro component_queries(run_names, use_ri) as table
select
    c.run as owner, c.component as item, c.rt_s, p.ri, p.rel_conc, r.acquisition = 'sim' as is_sim,
    {
        mz: c.mz, intensity: c.intensity,
        acquired_mz: coalesce(selected_ions_at(if(r.acquisition = 'sim', c.run, null), c.rt_s), r.acquired_mz),
        ri: if(use_ri and not p.ri_extrapolated, p.ri, null), ri_scale: p.ri_scale,
        column_class: m.column_class, program: m.program
    } as unknown
from stored.components as c
join profiles as p on p.run = c.run and p.component = c.component
join stored.runs as r on r.run = c.run
left join stored.methods as m on m.method = r.method
where c.run in (select unnest(run_names));
