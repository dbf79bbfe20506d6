-- One row per scan of each target detected in a run: its own ion current, without matrix (Gankin 1998, Figure 4b).
--   target: the target's name
--   rt_s: the scan's time
--   intensity: counts of the target's main ion; its integral over time is the target's `signal`
create macro reconstructed_chromatogram(run_name) as table
select target, unnest(elution_rt_s)::double as rt_s, unnest(elution)::double as intensity
from target_elutions as e
semi join (from target_amounts(null, only_runs := [run_name]) where detected) as d
    on d.batch = e.batch and d.run = e.run and d.target = e.target
order by rt_s, target;
