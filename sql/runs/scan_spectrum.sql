-- One row per centroid of the scan that is nearest to a time, as recorded.
--   run: the run's name
--   scan: the scan's position in the run
--   rt_s: the scan's time
--   mz: m/z, as recorded
--   intensity: counts
create macro scan_spectrum(run_name, time_s) as table
with nearest as (
    select run, scan, rt_s from run_scans(run_name) order by abs(rt_s - time_s), scan limit 1
)
select
    run, scan, rt_s,
    unnest(scan_centroids(run, scan, 'mz')) as mz,
    unnest(scan_centroids(run, scan, 'intensity')) as intensity
from nearest
order by 4;
