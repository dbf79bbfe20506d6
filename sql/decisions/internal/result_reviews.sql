-- One row per run and target whose result a person has reviewed: the latest verdict, and the result as it then was.
create view result_reviews as
select
    run, target,
    arg_max(
        {
            review: if(action = 'confirm', 'confirmed', 'dismissed'), made_by: made_by, why: why, decision: decision,
            status: details ->> 'status', signal: (details ->> 'signal')::double, amount: (details ->> 'amount')::double
        },
        decision
    ) as verdict
from unrevoked_decisions
where subject = 'result'
group by run, target;
