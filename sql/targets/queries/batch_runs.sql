-- The runs `chosen`, with those that their results rest on: the standards, which are `$named` or else their sequences',
-- the blanks beside those, and the spikes, duplicates and parents that they are compared with.
with calibrating as (
    select run, sequence
    from stored.runs
    where coalesce(
        list_contains($named::varchar[], run),
        role = 'standard' and sequence in (select sequence from stored.runs semi join chosen using (run))
    )
),
families as (
    select run, parent from run_parents where parent is not null
),
heads as (
    select run as parent from chosen union select parent from families semi join chosen using (run)
),
marked as (
    select
        run, role, method, ingest_order,
        run in (from chosen) as requested,
        run in (select run from calibrating) as is_standard,
        role = 'blank' and sequence in (select sequence from calibrating)
            or run in (from heads union select run from families semi join heads using (parent)) as compared,
        if($named::varchar[] is null, sequence, '--standards') as calibration
    from stored.runs
)
select run, role, method, requested, is_standard, calibration
from marked
where requested or is_standard or compared
order by calibration, not is_standard, role != 'blank', ingest_order;
