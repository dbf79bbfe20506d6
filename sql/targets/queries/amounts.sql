-- Of one batch, or the latest if `$batch` is null.
with responses_found as (from responses), curves_found as (from curves)
select a.*
from flagged_amounts('responses_found', 'curves_found') as a
where $batch::integer is not null or (a.batch, a.run, a.target) in (select (batch, run, target) from latest_signals);
