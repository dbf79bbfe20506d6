-- For some members, the share that they hold of the entries that most members hold.
with cells as materialized (
    from history_cells($history)
),
usual as materialized (
    select entry from cells where state = 'PRESENT' group by entry
    having count(*) > (select count(*) / 2 from stored.history_runs where history = $history)
)
select
    m.run, count(c.entry) / (select count(*) from usual) as usual_share,
    (select count(*) from usual) as usual_entries
from stored.history_runs as m
left join (from cells semi join usual using (entry) where state != 'ABSENT') as c on c.run = m.run
where m.history = $history and m.run in $runs
group by m.run;
