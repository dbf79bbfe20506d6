-- A history's entries. Their RIs give the first guess of a run's drift.
with positions as (
    select c.entry, avg(retention_index(s, c.rt_s)) as ri
    from stored_cells($history) as c
    join run_scales as s using (run)
    where c.state = 'PRESENT'
    group by c.entry
)
select e.*, p.ri
from entry_models as e
left join positions as p using (entry)
where e.history = $history
order by e.entry;
