-- One row per target in a run whose role is `duplicate`, or in a second spike of the same sample and amount.
--   run: the duplicate
--   sample_name: its sample's name
--   target: the target's name
--   sequence: the run's sequence
--   original: the run that it repeats
--   amount: as found; null if it was not detected
--   original_amount: likewise
--   unit: of the amounts
--   rpd: their relative percent difference, without its sign; without a curve, that of the responses
--   passed: whether that is within `duplicate_rpd_percent`; null if neither reaches the limit of quantitation
create view qc_duplicates as
select
    run, sample_name, target, sequence, twin as original, amount, twin_amount as original_amount, amount_unit as unit,
    twin_rpd as rpd, twin_passed as passed
from target_amounts(null)
where twin is not null
order by acquired_at, ingest_order, position;
