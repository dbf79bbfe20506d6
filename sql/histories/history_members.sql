-- One row per component that belongs to an entry. A run gives an entry at most one, unless entries were merged.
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
with cells as materialized (from history_cells(null))
select
    a.history, e.shown_as as entry, a.run, a.component, c.rt_s, a.aligned_rt_s, retention_index(s, c.rt_s) as ri,
    c.area, c.area * s.amount_per_area as rel_conc, s.scale, a.score
from stored.history_assignments as a
join entry_models as e using (history, entry)
join decided_components as c using (run, component)
join member_scales(null, 'cells') as s using (history, run)
where e.shown_as is not null;
