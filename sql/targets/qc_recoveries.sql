-- One row per internal standard in a run.
--   run: the run's name
--   internal_standard: its name in the target list
--   role: the run's role
--   sequence: the run's sequence
--   acquired_at: when it was acquired
--   signal: null if it was not detected
--   recovery_percent: of its mean signal in the standards; without standards, of its median in the sequence
--   shift_s: its time less its time in the standards
--   passed: whether it was detected with a recovery within `internal_standard_recovery_percent`; null in an excluded standard
create view qc_recoveries as
select
    run, target as internal_standard, role, sequence, acquired_at, signal, recovery_percent,
    rt_s - (earliest_s + latest_s) / 2 as shift_s, recovery_passed as passed
from target_amounts(null)
where is_internal
order by acquired_at, ingest_order, position;
