-- One row per component that belongs to an entry. A run gives an entry at most one.
--   history: the history's name
--   entry: the entry's number
--   run: the member run
--   component: its number in that run
--   rt_s: observed time of the apex
--   aligned_rt_s: that time corrected for drift, on the axis of the history's first member
--   ri: retention index
--   area: counts x seconds, over all ions
--   rel_conc: `profiles.rel_conc` times `scale`
--   scale: the run's robust scale; 1 with internal standards
--   score: how well it matched the entry when it joined, from 0 to 1
create view history_members as
select history, entry, run, component, rt_s, aligned_rt_s, ri, area, rel_conc, scale, score
from member_amounts(null, null);
