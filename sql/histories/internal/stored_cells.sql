-- One row per measurement of a history (of all, given null). One that rests on components has a row for each of those.
create macro stored_cells(of_history) as table
select history, entry, run, component, state, area, area_sd, rt_s, coverage
from stored.measurements
where of_history is null or history = of_history
union all
select a.history, a.entry, a.run, a.component, 'PRESENT', a.area, null, c.rt_s, null
from stored.history_assignments as a
semi join (from stored.histories where learnt_from is null) as h on h.history = a.history
join stored.components as c on c.run = a.run and c.component = a.component
where of_history is null or a.history = of_history;
