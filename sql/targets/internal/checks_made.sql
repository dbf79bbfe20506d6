-- The rows of qc_results, of one batch or else the latest, and for some runs or else all.
create macro checks_made(only_batch, only_runs := null) as table
with responses_found as materialized (
    from target_responses(only_batch, only_runs)
),
curves_found as materialized (
    from fitted_curves('responses_found')
),
results as materialized (
    select a.*
    from flagged_amounts('responses_found', 'curves_found') as a
    where only_batch is not null or (a.batch, a.run, a.target) in (select (batch, run, target) from latest_signals)
)
from checks_of('results', 'curves_found');
