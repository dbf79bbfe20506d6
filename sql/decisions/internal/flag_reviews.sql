-- One row, whose `verdicts` lists what people said of a run's flags against a history, the latest first.
-- `flag_review` finds a flag's among them.
create macro flag_reviews(reviewed_run, reviewed_history) as table
select
    list(
        {
            review: if(d.action = 'confirm', 'confirmed', 'dismissed'), made_by: d.made_by, why: d.why,
            decision: d.decision, status: d.details ->> 'status', from_s: d.from_s, to_s: d.to_s,
            main_mz: (d.details -> 'main_mz')::integer[]
        }
        order by d.decision desc
    ) as verdicts
from unrevoked_decisions as d
where d.subject = 'flag' and d.run = reviewed_run and d.history = reviewed_history;
