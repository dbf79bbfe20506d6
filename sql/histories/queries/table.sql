-- The cells of a history's table, run by run, for the entries that enough members hold.
select t.*
from table_cells($history, $fill) as t
join stored.history_sums as s on s.history = $history and s.entry = t.entry
join stored.history_runs as r on r.history = $history and r.run = t.run
where s.n >= $min_n
order by r.join_order, t.rt_s, t.entry;
