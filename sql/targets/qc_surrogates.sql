-- One row per surrogate in a run.
--   run: the run's name
--   sample_name: the sample's name
--   surrogate: its name in the target list
--   role: the run's role
--   sequence: the run's sequence
--   acquired_at: when it was acquired
--   known_amount: as added, if the sheet has a column `amount:NAME` for it
--   amount: as found, if the standards have that column too
--   recovery_percent: of `known_amount`; else of its response in the standards, if they all hold the same; else of
--     its median response in the sequence's other runs. It is 0 if it was not detected
--   passed: whether that is within `surrogate_recovery_percent`
create view qc_surrogates as
select
    run, sample_name, target as surrogate, role, sequence, acquired_at, known_amount, amount, recovery_percent,
    recovery_passed as passed
from target_amounts(null)
where is_surrogate
order by acquired_at, ingest_order, position;
