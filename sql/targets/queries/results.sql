-- The rows of `quantify` for `$runs`: of one batch, or the latest if `$batch` is null.
with of_runs as (from target_amounts($batch::integer, only_runs := $runs::varchar[]))
from result_columns('of_runs');
