-- One row per decision about a stored run that has not been undone, whether or not it applied when last tried.
create view unrevoked_decisions as
select d.* exclude (run_name, run_sha256), r.run
from stored.decisions as d
join stored.runs as r on r.run = d.run_name and r.sha256 = d.run_sha256
anti join stored.decisions as u on u.undoes = d.decision
where d.undoes is null;
