-- One row per entry of a history, as a query. Members on unlike columns give no RI to judge a hit by.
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
    e.history as owner, e.entry as item, e.rt_s, e.ri, e.rel_conc, c.sim_run is not null as is_sim,
    {
        mz: e.mz, intensity: e.intensity, acquired_mz: coalesce(selected_ions_at(c.sim_run, e.rt_s), c.acquired_mz),
        ri: if(use_ri and c.alike and round(e.ri) between c.first_ri and c.last_ri, e.ri, null), ri_scale: e.ri_scale,
        column_class: c.column_class, program: c.program
    } as unknown
from described_entries(of_history) as e, conditions as c;
