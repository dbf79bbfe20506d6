-- One row per entry of a history and member run: the entry fitted to the run's raw scans.
--   history: the history's name
--   entry: the entry's number
--   run: the member run
--   state: `PRESENT`, `ABSENT`, `NOT_ACQUIRED` (outside the run's times or masses), or `NOT_MEASURED` (the entry is
--     newer than the run's fit; `history_table` measures it, and `history rebuild` stores that)
--   area: counts x seconds, over the entry's whole spectrum; 0 if absent
--   area_sd: its standard error; null in a history that rests on components
--   rel_conc: amount, with the run's `scale` applied; 0 if absent, and null if a standard is lacking
--   detection_limit: the least `rel_conc` that counts as present here, which is four standard errors
--   rt_s: observed time of the apex, where it is present
--   component: the run's component that belongs to the entry, if there is one
--   changed: what a person did to the peak, whose area then stands in for the fit's; else null
create view measurements as
select history, entry, run, state, area, area_sd, rel_conc, detection_limit, rt_s, component, changed
from every_cell(null, false, false);
