-- `history_study`, for the rows of `study_design` that the workflow already has.
with design as materialized (from planned), amounts as materialized (from uncorrected_cells($history, false))
from study_tests($history, 'amounts', 'design');
