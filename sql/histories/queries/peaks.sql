-- The components of some runs, ready for matching.
select run, area, peak
from run_peaks
where run in $runs
order by run, component;
