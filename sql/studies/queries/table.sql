-- The cells of a history's table, run by run, for the entries that pass the filters. A filter that is null is off.
with amounts as materialized (
    from study_cells($history, $fill, $correct_drift, $batch::varchar)
),
kept as (
    select e.*
    from entry_labels($history, 'amounts') as e
    join entry_quality('amounts') as q using (entry)
    where q.n >= $min_n and (e.name is not null or not $named)
        and ($max_qc_rsd::double is null or qc_rsd <= $max_qc_rsd)
        and ($max_d_ratio::double is null or d_ratio <= $max_d_ratio)
        and ($max_blank_ratio::double is null or blank_ratio <= $max_blank_ratio)
)
select
    c.run, entry, e.name, e.rt_s, e.ri, c.state, c.rel_conc, c.detection_limit, c.area, c.changed, c.drift_factor
from amounts as c
join kept as e using (entry)
where c.run in (select unnest($among::varchar[]))
order by c.join_order, e.rt_s, entry;
