-- What tells a history's entries apart, as in `history_entries`. `measured` names a CTE of `study_cells`, which spares
-- a second pass over the measurements.
create macro entry_labels(of_history, measured) as table
select
    s.entry, named.name, coalesce(p.rt_s, s.aligned_rt_s) as rt_s, p.ri, base_peak(s.mz, s.intensity) as base_mz
from shown_entries as s
left join (select c.entry, median(c.rt_s) as rt_s, avg(c.ri) as ri from query_table(measured) as c group by c.entry) as p
    on p.entry = s.entry
left join entry_names as named on named.history = s.history and named.entry = s.entry
where s.history = of_history;
