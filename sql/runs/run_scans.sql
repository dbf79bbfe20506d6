-- One row per scan of one run. It takes the same time however many runs there are.
--   run: the run's name
--   scan: position in the run, from 1
--   rt_s: time since injection
--   tic: total ion current, the sum of `intensity`
--   mz: m/z of each centroid, as recorded
--   intensity: counts of each centroid
create macro run_scans(run_name) as table
select s.run, s.scan, s.rt_s, s.tic, s.mz, s.intensity
from (
    from read_parquet(scan_file_pattern(run_name), hive_partitioning = false)
    union all by name
    select null::boolean as interleaved_sim where false  -- a format 1 file lacks the column
) as s
where s.interleaved_sim is not true;
