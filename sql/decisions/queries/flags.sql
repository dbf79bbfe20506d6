-- Flags of one run, each with what was said of it.
select
    f.*, 'flag' as subject,
    flag_review(v.verdicts, f.status, f.rt_s, f.base_mz).review as review,
    flag_review(v.verdicts, f.status, f.rt_s, f.base_mz).made_by as reviewed_by,
    flag_review(v.verdicts, f.status, f.rt_s, f.base_mz).why as why,
    flag_review(v.verdicts, f.status, f.rt_s, f.base_mz).decision as decision
from flagged as f
cross join flag_reviews($run, $history) as v
order by f.rt_s, f.base_mz;
