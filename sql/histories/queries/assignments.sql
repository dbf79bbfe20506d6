select run, component, entry, aligned_rt_s
from stored.history_assignments
where history = $history and run in $runs;
