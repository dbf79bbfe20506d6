-- One row per member run and entry: `history_table`, with each entry's drift taken out by the members whose role is `qc`
-- (Dunn et al. 2011). A batch is a value of the column `batch_by`, else of `batch`, else of `sequence`. Each QC is corrected
-- by the others alone, so the QCs' spread is an honest measure of what is left.
--   run: the member run
--   entry: the entry's number
--   name: the entry's name
--   rt_s: the entry's time
--   ri: the entry's retention index
--   state: as in `history_table`
--   rel_conc: the corrected amount
--   detection_limit: corrected alike
--   area: as measured
--   drift_factor: what the amount was multiplied by; null in blanks, and where fewer than 4 of the batch's QCs hold the entry
create macro history_corrected(history_name, batch_by := null) as table
with amounts as materialized (
    from study_cells(history_name, false, true, batch_by)
)
select c.run, entry, e.name, e.rt_s, e.ri, c.state, c.rel_conc, c.detection_limit, c.area, c.drift_factor
from amounts as c
join entry_labels(history_name, 'amounts') as e using (entry)
order by c.join_order, e.rt_s, entry;
