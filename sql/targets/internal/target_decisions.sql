-- One row per decision in force about a target. `target` is null for a standard that is excluded from every curve.
-- New limits take the place of earlier ones.
create view target_decisions as
select decision, made_by, why, what, action, run, target
from unrevoked_decisions
where subject = 'target'
qualify decision = max(decision) over (partition by run, target, action);
