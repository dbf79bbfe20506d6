-- `uncorrected_cells`, with drift taken out if `correcting`. `drift_factor` is null where none was applied.
create macro study_cells(of_history, filling, correcting, batch_by) as table
with cells as materialized (
    from uncorrected_cells(of_history, filling)
)
select
    c.run, c.entry, c.join_order, c.rt_s, c.ri, c.area, c.state, c.changed,
    c.rel_conc * coalesce(f.drift_factor, 1) as rel_conc,
    c.detection_limit * coalesce(f.drift_factor, 1) as detection_limit,
    f.drift_factor
from cells as c
left join (from drift_factors(of_history, 'cells', correcting, batch_by) where correcting) as f using (run, entry);
