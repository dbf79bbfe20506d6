-- The cells of a history's table, run by run, for the entries that pass the filters. A filter that is null is off.
with cells as materialized (
    from study_cells($history, $fill, $correct_drift, $batch::varchar)
),
kept as (
    select entry
    from entry_quality('cells')
    join described_entries($history) as e using (entry)
    where e.n >= $min_n and (e.name is not null or not $named)
        and ($max_qc_rsd::double is null or qc_rsd <= $max_qc_rsd)
        and ($max_d_ratio::double is null or d_ratio <= $max_d_ratio)
        and ($max_blank_ratio::double is null or blank_ratio <= $max_blank_ratio)
)
select c.*
from cells as c
semi join kept using (entry)
join stored.history_runs as h on h.history = $history and h.run = c.run
where c.run in (select unnest($among::varchar[]))
order by h.join_order, c.rt_s, c.entry;
