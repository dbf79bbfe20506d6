-- What was said of each of the flags in `flagged`.
select place, said.review, said.made_by as reviewed_by, said.why as review_why, said.decision as review_decision
from (
    select f.place, flag_review(v.verdicts, f.status, f.rt_s, f.base_mz) as said
    from flagged as f
    cross join flag_reviews($run, $history) as v
);
