-- One row per run in a history.
--   history: the history's name
--   run: the member run
--   join_order: rises with each run added
--   entry_count: entries that it holds
--   scale: factor on its `rel_conc` that brings its usual compounds to the history's level; 1 with internal standards
--   shift_s: median correction of its times, onto the axis of the history's first member
--   anchors: shared components that gave the correction
--   hisdb_version: the version that matched it
create view history_runs as
select history, run, join_order, entry_count, scale, shift_s, anchors, hisdb_version
from described_runs(null);
