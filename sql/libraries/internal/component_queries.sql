-- One row per component of these runs, as a query. `judged_ri` is held against hits: an RI beyond the ladder is too
-- uncertain for that. `by_order` lets the library's RIs order isomers, and `ruled_out` lists the folded names that a
-- person has rejected.
create macro component_queries(run_names, use_ri) as table
with rejections as (select run, component, list(name_key) as name_keys from rejected_names group by run, component)
select
    c.run as owner, c.component as item, c.rt_s, p.ri, p.rel_conc, c.mz, c.intensity,
    coalesce(r.acquisition = 'sim', false) as is_sim,
    coalesce(selected_ions_at(if(is_sim, c.run, null), c.rt_s), r.acquired_mz) as acquired_mz,
    if(use_ri and not p.ri_extrapolated, p.ri, null) as judged_ri, use_ri as by_order,
    p.ri_scale, m.column_class, m.program, x.name_keys as ruled_out
from decided_components as c
join profiles as p on p.run = c.run and p.component = c.component
join stored.runs as r on r.run = c.run
left join stored.methods as m on m.method = r.method
left join rejections as x on x.run = c.run and x.component = c.component
where c.run in (select unnest(run_names));
