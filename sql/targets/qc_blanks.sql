-- One row per target in a blank, but for internal standards and surrogates.
--   run: the blank
--   target: the target's name
--   sequence: its sequence
--   acquired_at: when it was acquired
--   detected: whether the blank holds the target
--   signal: null if it was not detected
--   amount: likewise
--   unit: of `amount`
--   previous_run: the injection before it in its sequence
--   carry_over_percent: `signal` in percent of that run's; null unless both hold the target
--   passed: whether the target is absent or within `limit_amount`; null if it could not be looked for
--   limit_amount: the method's `blank_amount`, else the limit of detection that the standards give
create view qc_blanks as
with found as materialized (
    from target_amounts(null) where not is_internal and not is_surrogate
),
injections as (
    select run, lag(run) over (partition by sequence order by acquired_at, ingest_order) as previous_run
    from stored.runs
)
select
    b.run, b.target, b.sequence, b.acquired_at, b.detected, b.signal, b.amount, b.unit, i.previous_run,
    100 * b.signal / p.signal as carry_over_percent,
    b.blank_passed as passed, b.blank_limit as limit_amount
from found as b
join injections as i on i.run = b.run
left join found as p on p.run = i.previous_run and p.target = b.target
where b.role = 'blank'
order by b.acquired_at, b.ingest_order, b.position;
