-- One row per history.
--   history: its name
--   run_count: its members
--   entry_count: its compounds
--   algorithm: how it matches, `aligned` or `hislib`
--   settings: the complete settings that it was made with, as JSON
--   hisdb_version: the version that made it
--   measured: whether its amounts come from fits to the raw scans; else they are its components' areas
create view histories as
select
    h.history,
    (select count(*) from stored.history_runs as r where r.history = h.history)::integer as run_count,
    (select count(*) from shown_entries as s where s.history = h.history)::integer as entry_count,
    h.settings ->> 'algorithm' as algorithm, h.settings, h.hisdb_version,
    h.learnt_from is not null as measured
from stored.histories as h;
