-- One row per component of a run whose best score is `min_score` or more: iMatch2's filter (Koo et al. 2014), with the
-- literature windows at `confidence` for the method's column class and program. `published := false` takes hisdb's
-- calibrated windows in place of the paper's. The library's own RIs play no part.
--   run: the run's name
--   component: its number in the run
--   rt_s: observed time of the apex
--   ri: its retention index; null beyond the ladder, and on the FAME scale
--   name: the library spectrum with the best score
--   compound: what its replicates share
--   score: its score
--   verdict: `discarded` if the RI is outside the compound's window, else `preserved`
--   literature_ri: the window's center
--   ri_low: its lower end; null where there is no reliable window
--   ri_high: its upper end
--   basis: `compound`, `pooled` or `unreliable`; null without a window
--   note: why the hit could not be judged, or what else to know
create macro ri_filter(run_name, library_name, confidence := 0.99, published := true, min_score := 0.6) as table
with matched as materialized (from best_matches([run_name], library_name, min_score)),
chosen_windows as materialized (from ri_windows_with(confidence := confidence, published := published))
from filtered_by_ri('matched', 'chosen_windows')
order by rt_s;
