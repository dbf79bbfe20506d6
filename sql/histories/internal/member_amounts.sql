-- One row per assigned component of a history (of all, given null), less those of `without_run`.
create macro member_amounts(of_history, without_run) as table
select
    a.history, a.entry, a.run, a.component, p.rt_s, a.aligned_rt_s, p.ri, p.ri_scale,
    a.area, a.area * s.amount_per_area as rel_conc, s.scale, a.score
from stored.history_assignments as a
join member_scales(of_history, without_run) as s on s.history = a.history and s.run = a.run
join profiles as p on p.run = a.run and p.component = a.component
where of_history is null or a.history = of_history;
