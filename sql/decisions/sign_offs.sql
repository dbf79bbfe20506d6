-- One row per sign-off of a run or a sequence that has not been undone, and whether it still holds.
--   decision: its number
--   made_at: when, in UTC
--   made_by: who
--   why: the remark given
--   run: the run that was signed off; null for a sequence
--   sequence: the sequence that was signed off
--   outdated: whether the peaks, names, amounts, targets' results or decisions are no longer those that were signed
--   changes: what has changed since, in words
create view sign_offs as
with signed as (from standing_decisions where subject in ('run', 'sequence')),
earlier as (
    select
        decision,
        unnest(from_json(
            details -> 'checksums',
            '[{"run": "varchar", "sha256": "varchar", "peak_checksum": "varchar", "decision_checksum": "varchar",
               "result_checksum": "varchar"}]'
        ), recursive := true)
    from signed
),
covered as materialized (
    select s.decision, r.run from signed as s join stored.runs as r on r.sequence = s.sequence
    union all
    select decision, run from signed where run is not null
),
later as (
    from covered
    join peak_checksums((select list(run) from covered)) using (run)
    left join result_checksums((select list(run) from covered)) using (run)
),
compared as (
    select
        decision, run,
        case
            when later.sha256 is null then 'is no longer in it'
            when later.sha256 is distinct from earlier.sha256 then 'has joined it'
            when later.result_checksum is distinct from earlier.result_checksum then 'has other results for its targets'
            when later.peak_checksum is distinct from earlier.peak_checksum then 'has other peaks, names or amounts'
            when later.decision_checksum is distinct from earlier.decision_checksum then 'has other decisions'
        end as change
    from earlier
    full join later using (decision, run)
),
told as (
    select decision, change, min(run) || if(count(*) > 1, ' (and ' || count(*) - 1 || ' more)', '') as who
    from compared
    where change is not null
    group by decision, change
)
select
    s.decision, s.made_at, s.made_by, s.why, s.run, s.sequence,
    count(t.change) > 0 as outdated,
    string_agg(t.who || ' ' || t.change, '; ' order by t.who) as changes
from signed as s
left join told as t using (decision)
group by all
order by s.decision;
