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
create view target_lists as
select batch, position, name, target, mz, abundance, rt_start_s, rt_end_s, ri_start, ri_end, internal_standard
from stored.target_lists;
