-- One row per target in a matrix spike: a run whose role is `spike` and whose added amount is known.
--   run: the spiked run
--   sample_name: its sample's name
--   target: the target's name
--   sequence: the run's sequence
--   parent: the run of the sample as it came; null for a spiked blank
--   added_amount: from the sample sheet
--   amount: as found; null if it was not detected
--   parent_amount: likewise
--   unit: of the amounts
--   recovery_percent: 100 (amount - parent_amount) / added_amount
--   passed: whether that is within `spike_recovery_percent`; null if the parent holds over four times the spike
create view qc_spikes as
select
    run, sample_name, target, sequence, parent, known_amount as added_amount, amount, parent_amount,
    amount_unit as unit, spike_percent as recovery_percent, spike_passed as passed
from target_amounts(null)
where is_spike
order by acquired_at, ingest_order, position;
