-- One row per target in a run, in order of time, against the earlier runs of the same role and known amount.
--   target: the target's name
--   acquired_at: when the run was acquired
--   run: the run's name
--   sequence: the run's sequence
--   role: the run's role
--   known_amount: from the sample sheet
--   detected: whether it was found
--   rt_s: observed time of the apex
--   signal: counts x seconds of the main ion
--   amount: as found
--   unit: of `amount`
--   response_factor: response per known amount injected
--   change_percent: of the response against those earlier runs' mean; for an internal standard, of its signal
--   z: the same in their standard deviations, once there are three
create view qc_trends as
with followed as (
    select *, if(is_internal, signal, response * dilution) as level from target_amounts(null)
)
select
    target, acquired_at, run, sequence, role, known_amount, detected, rt_s, signal, amount, unit,
    response * dilution / nullif(known_amount, 0) as response_factor,
    100 * (level / avg(level) over earlier - 1) as change_percent,
    if(count(level) over earlier >= 3, (level - avg(level) over earlier) / nullif(stddev(level) over earlier, 0), null)
        as z
from followed
window earlier as (
    partition by target, internal_standard, role, known_amount
    order by acquired_at, ingest_order
    rows between unbounded preceding and 1 preceding
)
order by target, acquired_at, ingest_order;
