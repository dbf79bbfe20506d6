-- One row per run in a history.
--   history: the history's name
--   run: the member run
--   join_order: rises with each run added
--   entry_count: entries that hold a component of it
--   scale: factor on its `rel_conc` that brings its usual compounds to the history's level; 1 with internal standards
--   shift_s: median correction of its times, onto the axis of the history's first member
--   anchors: shared components that gave the correction
--   hisdb_version: the version that matched it
create view history_runs as
with counted as (
    select history, run, count(*) as entry_count from stored.history_assignments group by history, run
)
select
    history, run, h.join_order, coalesce(c.entry_count, 0)::integer as entry_count, s.scale,
    list_median(h.shifts_s) as shift_s, h.anchors, h.hisdb_version
from stored.history_runs as h
join member_scales(null, null) as s using (history, run)
left join counted as c using (history, run);
