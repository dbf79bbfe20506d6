from history_study(
    $history, $by, paired_by := $paired::varchar, reference_level := $reference::varchar, as_groups := $as_groups,
    among := $among::varchar[], correct_drift := $correct_drift, batch_by := $batch::varchar
);
