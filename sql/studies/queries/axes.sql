with amounts as materialized (from study_cells($history, false, $correct_drift, $batch::varchar))
from principal_axes($history, 'amounts', $pcs, 'unit', $among::varchar[])
order by pc;
