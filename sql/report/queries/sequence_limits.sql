-- The acceptance limits in force for these methods and targets.
select *
from acceptance_limits
where list_contains($methods::varchar[], method)
    and (target is null or list_contains(list_transform($targets::varchar[], lambda name: lower(name)), lower(target)));
