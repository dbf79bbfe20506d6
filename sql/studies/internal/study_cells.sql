-- The cells of `history_table`, with drift taken out if `correcting`. `drift_factor` is null where none was applied.
create macro study_cells(of_history, filling, correcting, batch_by) as table
with cells as materialized (
    from history_table(of_history, fill := filling)
),
places as materialized (
    from injection_places(of_history, correcting, batch_by)
),
controls as materialized (
    select p.batch, p.place, c.entry, ln(c.rel_conc) as log_amount
    from places as p
    join cells as c using (run)
    where p.role = 'qc' and c.rel_conc > 0
),
curves as (
    select batch, unnest(drift_points(readings, all_places), recursive := true)
    from (select batch, list({place: place, entry: entry, log_amount: log_amount}) as readings from controls group by batch)
    join (select batch, list(place) as all_places from places group by batch) using (batch)
),
factors as (
    -- Every batch is brought to the median of all QCs.
    select p.run, entry, exp(usual_log - log_level) as drift_factor
    from curves
    join places as p using (batch, place)
    join (select entry, median(log_amount) as usual_log from controls group by entry) using (entry)
)
select
    c.* replace (
        c.rel_conc * coalesce(f.drift_factor, 1) as rel_conc,
        c.detection_limit * coalesce(f.drift_factor, 1) as detection_limit
    ),
    f.drift_factor
from cells as c
left join factors as f using (run, entry);
