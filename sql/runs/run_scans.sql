-- One row per scan of one run. It takes the same time however many runs there are.
--   run: the run's name
--   scan: position in the run, from 1
--   rt_s: time since injection
--   tic: total ion current, the sum of `intensity`
--   mz: m/z of each centroid, as recorded
--   intensity: counts of each centroid
create macro run_scans(run_name) as table
select
    run, scan, rt_s, tic,
    scan_centroids(run, scan, 'mz') as mz,
    scan_centroids(run, scan, 'intensity') as intensity
from (select run_name::varchar as run, unnest(scan_index(run_name), recursive := true));
