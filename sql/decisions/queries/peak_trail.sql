-- The decisions about the peaks of these runs, in order, with those that were undone.
from decision_states
where subject = 'peak' and undoes is null and not run_removed and list_contains($run_names, run)
order by decision;
