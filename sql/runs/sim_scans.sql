-- One row per cycle of a SIM/scan run: its SIM ions. The full scans of such a run are in `scans`.
--   run: the run's name
--   scan: position among the run's SIM scans, from 1
--   rt_s: time since injection
--   tic: the sum of `intensity`
--   mz: m/z of each ion, as recorded
--   intensity: counts of each ion
create view sim_scans as
select run, scan, rt_s, tic, mz, intensity
from stored.scans
where interleaved_sim;
