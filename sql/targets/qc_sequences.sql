-- One row per quantified sequence, with its verdict.
--   sequence: the sequence
--   checks: how many of its rows in `qc_results` were judged
--   failed: how many of them failed
--   passed: whether none did; null if there are no checks
create view qc_sequences as
select sequence, count(c.passed) as checks, count(*) filter (not c.passed) as failed, bool_and(c.passed) as passed
from (select distinct sequence from stored.runs semi join stored.target_signals using (run))
left join qc_results as c using (sequence)
group by sequence
order by sequence;
