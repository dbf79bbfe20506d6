-- The targets that have been looked for in a run, and whether it has served as their standard.
select
    s.target,
    bool_or(coalesce(list_contains(b.standards, s.run), r.role = 'standard')) as is_standard,
    bool_and(s.target in (select internal_standard from stored.target_lists where batch = s.batch)) as is_internal
from stored.target_signals as s
join stored.quantify_batches as b on b.batch = s.batch
join stored.runs as r on r.run = s.run
where s.run = $run
group by s.target
order by s.target;
