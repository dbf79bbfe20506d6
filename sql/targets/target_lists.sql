-- One row per batch and line of the target list that it used.
--   batch: the call of `quantify`
--   position: place in the list, from 1
--   name: the line's name
--   target: the name that it is reported under: its group's, else its own
--   mz: its ions
--   abundance: of each, as listed
--   rt_start_s: start of a window in time
--   rt_end_s: its end
--   ri_start: start of a window in RI
--   ri_end: its end
--   internal_standard: the target that it is measured against
--   role: `surrogate` or `internal standard`, where the list says so
--   surrogate: the one whose recovery speaks for it; null if all do
--   accurate_mz: its ions' masses, where the list gives them with a tolerance
--   mz_tolerance: by how much a recorded mass may differ from each, in m/z
create view target_lists as
select
    batch, position, name, target, mz, abundance, rt_start_s, rt_end_s, ri_start, ri_end, internal_standard, role,
    surrogate, accurate_mz, mz_tolerance
from stored.target_lists;
