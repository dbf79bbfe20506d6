from principal_axes($history, $pcs, 'unit', $among::varchar[], $correct_drift, $batch::varchar)
order by pc;
