-- One row per centroid of the scan that is nearest to a time, as recorded.
--   run: the run's name
--   scan: the scan's position in the run
--   rt_s: the scan's time
--   mz: m/z, as recorded
--   intensity: counts
create macro scan_spectrum(run_name, time_s) as table
with nearest as (
    select s.run, s.scan, s.rt_s, s.mz, s.intensity
    from run_scans(run_name) as s
    order by abs(s.rt_s - time_s), s.scan
    limit 1
)
select n.run, n.scan, n.rt_s, unnest(n.mz) as mz, unnest(n.intensity) as intensity
from nearest as n
order by 4;
