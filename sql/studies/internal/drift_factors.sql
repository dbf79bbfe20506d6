-- One row per run and entry whose drift the QCs show: what takes it out. `measured` names a CTE of `every_cell`.
create macro drift_factors(of_history, measured, correcting, batch_by) as table
with places as materialized (
    from injection_places(of_history, correcting, batch_by)
),
controls as materialized (
    select p.batch, p.place, c.entry, ln(c.rel_conc) as log_amount
    from places as p
    join query_table(measured) as c using (run)
    where p.role = 'qc' and c.rel_conc > 0
),
curves as (
    select batch, unnest(drift_points(readings, all_places), recursive := true)
    from (
        select batch, list({place: place, entry: entry, log_amount: log_amount}) as readings from controls group by batch
    )
    join (select batch, list(place) as all_places from places group by batch) using (batch)
)
-- Every batch is brought to the median of all QCs.
select p.run, entry, exp(usual_log - log_level) as drift_factor
from curves
join places as p using (batch, place)
join (select entry, median(log_amount) as usual_log from controls group by entry) using (entry);
