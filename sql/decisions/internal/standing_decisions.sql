-- One row per decision that is in force: no undo, not undone, and not lapsed.
create view standing_decisions as
select * exclude (undoes, undone_by, run_removed, lapsed)
from decision_states
where undoes is null and undone_by is null and lapsed is null;
