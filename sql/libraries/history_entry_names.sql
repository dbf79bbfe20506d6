-- One row per history entry with an automatic name. Of several libraries' names, the most probable holds.
--   history: the history's name
--   entry: the entry's number
--   name: the library's name for the compound
--   library: the library's name
--   spectrum: the hit's number there
--   accession: the hit's identifier in its source
--   derivative: such as `2 TMS`
--   algorithm: `search`
--   score: the weighted cosine
--   probability: that the name is right
--   ri_verdict: `inside` or `demoted`; null without a window or an RI
--   ri_delta: the observed RI less the expected one
--   settings: as JSON
--   hisdb_version: the version that gave the name
create view history_entry_names as
select
    history, entry, name, library, spectrum, accession, derivative, algorithm, score, probability,
    ri_verdict, ri_delta, settings, hisdb_version
from stored.history_entry_names
qualify row_number() over (partition by history, entry order by probability desc nulls first, score desc, library) = 1;
