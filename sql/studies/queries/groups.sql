from history_groups($history, $by, among := $among::varchar[], correct_drift := $correct_drift, batch_by := $batch::varchar);
