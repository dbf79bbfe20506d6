-- One row per target in a check standard: a run whose role is `qc` and whose amount is known.
--   run: the run's name
--   target: the target's name
--   sequence: the run's sequence
--   acquired_at: when it was acquired
--   known_amount: from the sample sheet
--   amount: as found; null if it was not detected
--   unit: of `amount`
--   error_percent: of `amount` against `known_amount`
--   rpd: relative percent difference of `known_amount` and `amount`; positive when too little is found
--   repeat_rpd: that of the sequence's last check at this level and this one
--   passed: whether the error is within `check_error_percent`; null if there is no curve, or the units differ
create view qc_checks as
select
    run, target, sequence, acquired_at, known_amount, amount, unit,
    error_percent,
    if(unit_differs, null, rpd(known_amount, amount)) as rpd,
    rpd(lag(amount) over (partition by sequence, target, known_amount order by acquired_at, ingest_order), amount)
        as repeat_rpd,
    check_passed as passed
from target_amounts(null)
where is_check
order by acquired_at, ingest_order, position;
