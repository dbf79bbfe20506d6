-- One row per entry of a history, as matching takes it. `positions` names a CTE with each entry's `ri`.
create macro entry_sums(of_history, positions) as table
select s.entry, {ri: p.ri, sums: s} as summed
from (select * exclude (history) from stored.history_sums where history = of_history) as s
left join query_table(positions) as p on p.entry = s.entry;
