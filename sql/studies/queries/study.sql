-- `history_study`, for the rows of `study_design` that the workflow already has.
with design as materialized (from planned)
from study_tests($history, 'design', $reference::varchar, $correct_drift, $batch::varchar);
