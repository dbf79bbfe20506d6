-- One row per decision, with whether it was undone, and why it no longer applies if it does not.
create view decision_states as
select
    d.* exclude (run_name, run_sha256),
    d.run_name as run,
    u.decision as undone_by,
    d.run_name is not null and r.run is null as run_removed,
    if(run_removed, 'its run was removed', l.lapsed) as lapsed
from stored.decisions as d
left join (select decision, undoes from stored.decisions where undoes is not null) as u on u.undoes = d.decision
left join stored.runs as r on r.run = d.run_name and r.sha256 = d.run_sha256
left join stored.lapsed_decisions as l on l.decision = d.decision;
