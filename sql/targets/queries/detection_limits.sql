with of_runs as (from target_amounts(null, only_runs := $runs::varchar[]))
from replicate_limits('of_runs');
