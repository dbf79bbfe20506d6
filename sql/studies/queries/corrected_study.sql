-- `study` with drift taken out. It stands apart because DuckDB plans the correction even where it is switched off.
with design as materialized (from planned), amounts as materialized (from study_cells($history, false, true, $batch::varchar))
from study_tests($history, 'amounts', 'design');
