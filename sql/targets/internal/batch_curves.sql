-- The rows of fitted_curves, for one batch. `only_runs` keeps those that these runs' sequences need.
create macro batch_curves(only_batch, only_runs := null) as table
with responses_found as materialized (
    from target_responses(only_batch, only_runs)
)
from fitted_curves('responses_found');
