-- A history's entries, ready for matching. Their RIs give the first guess of a run's drift.
with positions as (
    select a.entry, avg(p.ri) as ri
    from stored.history_assignments as a
    join profiles as p using (run, component)
    where a.history = $history
    group by a.entry
)
select summed from entry_sums($history, 'positions') order by entry;
