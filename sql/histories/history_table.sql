-- One row per member run and entry of a history: the long form of `hisdb history table`.
-- With `fill := true`, an entry that a run lacks is looked for in its raw scans, which reads every member.
--   run: the member run
--   entry: the entry's number
--   name: the entry's name
--   rt_s: the entry's time
--   ri: the entry's retention index
--   state: `PRESENT`, `ABSENT`, `NOT_ACQUIRED` (outside the run's times or masses), or `FILLED` from the raw scans
--   rel_conc: amount with the run's `scale` applied; 0 if absent; null if not acquired or a standard is lacking
create macro history_table(history_name, fill := false) as table
with given as materialized (
    select history_name as given_history
)
from table_cells((select given_history from given), fill);
