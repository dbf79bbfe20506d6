-- The rows of target_curves, for one batch.
create macro batch_curves(only_batch) as table
with measured as materialized (
    from target_responses(only_batch)
)
select * exclude (first_at, last_at) from fitted_curves('measured');
