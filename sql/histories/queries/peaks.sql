-- The computed components of some runs, ready for matching. People's changes to them are laid over the results.
select c.run, c.area, as_peak(c, retention_index(s, c.rt_s), r.acquired_mz) as peak
from stored.components as c
join stored.runs as r using (run)
join run_scales as s using (run)
where c.run in $runs and c.area > 0 and c.height > 0
order by c.run, c.component;
