-- The acceptance limits in force for these methods and targets.
select *
from acceptance_limits
where list_contains($methods::varchar[], method)
    and (target is null or folded_name(target) in (select folded_name(unnest($targets::varchar[]))));
