-- One row per scan, as recorded. It opens every run's file: for one run, `run_scans(run_name)` is faster.
--   run: the run's name
--   scan: position in the run, from 1
--   rt_s: time since injection
--   tic: total ion current, the sum of `intensity`
--   mz: m/z of each centroid, as recorded
--   intensity: counts of each centroid
create view scans as
select run, scan, rt_s, tic, mz, intensity
from stored.scans
where interleaved_sim is not true;
