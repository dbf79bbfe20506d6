-- One row per scan of each target detected in a run: its own ion current, without matrix (Gankin 1998, Figure 4b).
--   target: the target's name
--   rt_s: the scan's time
--   intensity: counts of the target's main ion; its integral over time is the target's `signal`
create macro reconstructed_chromatogram(run_name) as table
select s.target, unnest(s.elution_rt_s)::double as rt_s, unnest(s.elution)::double as intensity
from stored.target_signals as s
semi join latest_signals as l on l.batch = s.batch and l.run = s.run and l.target = s.target
semi join (from target_responses(null) where detected) as d on d.batch = s.batch and d.run = s.run and d.target = s.target
where s.run = run_name
order by rt_s, target;
