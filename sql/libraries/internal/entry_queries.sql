-- One row per entry of a history, as a query like `component_queries`. Members on unlike columns give no RI.
create macro entry_queries(of_history, use_ri) as table
with conditions as (
    select
        list_distinct(flatten(list(r.acquired_mz))) as acquired_mz,
        if(bool_and(r.acquisition = 'sim'), min(r.run), null) as sim_run,
        count(distinct m.column_class) <= 1 as alike,
        min(m.column_class) as column_class,
        if(count(distinct m.program) = 1, min(m.program), null) as program,
        min(k.marker_ri[1]) as first_ri,
        max(k.marker_ri[-1]) as last_ri
    from stored.history_runs as h
    join stored.runs as r on r.run = h.run
    left join stored.methods as m on m.method = r.method
    left join run_scales as k on k.run = h.run
    where h.history = of_history
)
select
    e.history as owner, e.entry as item, e.rt_s, e.ri, e.rel_conc, e.mz, e.intensity, c.sim_run is not null as is_sim,
    coalesce(selected_ions_at(c.sim_run, e.rt_s), c.acquired_mz) as acquired_mz,
    if(use_ri and c.alike and round(e.ri) between c.first_ri and c.last_ri, e.ri, null) as judged_ri,
    use_ri and c.alike as by_order, e.ri_scale, c.column_class, c.program, null::varchar[] as ruled_out
from history_entries as e, conditions as c
where e.history = of_history;
