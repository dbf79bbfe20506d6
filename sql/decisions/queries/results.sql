-- The targets' results of these runs, each with what was said of it.
with found as (from target_amounts(null, only_runs := $run_names::varchar[]))
select
    q.run, 'result' as subject, q.target, q.status, q.rt_s, q.signal, q.amount, q.unit, q.role, q.flags,
    nullif(array_to_string(q.flags, ', '), '') as note,
    q.review, q.reviewed_by, q.review_why as why, r.verdict.decision as decision
from result_columns('found') as q
left join result_reviews as r on r.run = q.run and r.target = q.target
where list_contains($run_names, q.run)
order by list_position($run_names, q.run), q.rt_s, q.target;
