-- One row per measured target in a run, with its amount and every flag: of one batch, or else the latest.
create macro target_amounts(only_batch, only_runs := null) as table
with responses_found as materialized (
    from target_responses(only_batch, only_runs)
),
curves_found as materialized (
    from fitted_curves('responses_found')
)
select a.*
from flagged_amounts('responses_found', 'curves_found') as a
where only_batch is not null or (a.batch, a.run, a.target) in (select (batch, run, target) from latest_signals);
