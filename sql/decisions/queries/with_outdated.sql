-- The view `decisions` leaves these causes out, because finding them takes every amount to be worked out.
select t.* replace (coalesce(t.lapsed, o.cause) as lapsed)
from trail as t
left join outdated as o on o.decision = t.decision
where not ($standing and (t.undone or t.undoes is not null or coalesce(t.lapsed, o.cause) is not null))
order by t.decision;
