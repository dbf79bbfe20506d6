select d.*, r.acquired_mz
from stored.deconvolutions as d
join stored.runs as r using (run)
where run = $run;
