-- A history's entries, ready for matching.
with positions as (
    select a.entry, avg(p.ri) as ri
    from stored.history_assignments as a
    join profiles as p using (run, component)
    where a.history = $history
    group by a.entry
)
select {ri: p.ri, sums: s} as entry
from (select * exclude (history) from stored.history_sums where history = $history) as s
left join positions as p on p.entry = s.entry
order by s.entry;
