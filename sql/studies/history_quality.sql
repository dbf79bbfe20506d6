-- One row per entry of a history: how well it is measured, by the members whose role is `qc` or `blank` (Broadhurst et al.
-- 2018). With `correct_drift`, amounts are those of `history_corrected`, where each QC was left out of its own correction.
--   entry: the entry's number
--   name: its name
--   rt_s: its time
--   ri: its retention index
--   base_mz: mass of its largest ion
--   qc_count: QCs that acquired it
--   qc_detected: how many of those hold it; the others count as 0
--   uncorrected_qc_rsd: standard deviation of its amount in the QCs, in percent of their mean, before any correction
--   qc_rsd: the same after it
--   d_ratio: standard deviation in the QCs, in percent of that in the samples
--   blank_ratio: mean area in the blanks, in percent of that in the samples
--   corrected: whether drift was taken out of all its amounts
create macro history_quality(history_name, correct_drift := false, batch_by := null) as table
with amounts as materialized (
    from study_cells(history_name, false, correct_drift, batch_by)
)
select
    entry, e.name, e.rt_s, e.ri, e.base_mz,
    qc_count, qc_detected, uncorrected_qc_rsd, qc_rsd, d_ratio, blank_ratio, corrected
from entry_quality('amounts')
join entry_labels(history_name, 'amounts') as e using (entry)
order by e.rt_s, entry;
