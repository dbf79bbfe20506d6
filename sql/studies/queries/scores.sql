from history_scores(
    $history, pcs := $pcs, scaling := $scaling,
    among := $among::varchar[], correct_drift := $correct_drift, batch_by := $batch::varchar
);
