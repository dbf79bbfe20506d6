-- The decisions that have not been undone, in order. A null argument narrows nothing.
from decision_states
where subject = $subject and undoes is null and undone_by is null and not run_removed
    and ($run::varchar is null or run = $run)
    and ($history::varchar is null or history = $history)
    and ($target::varchar is null or target = $target)
order by decision;
