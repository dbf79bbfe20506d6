-- One row per component with an automatic name. Of several libraries' names, GETID's holds, else the most probable.
-- A name that a person has rejected for the peak is left out, as are those of peaks that they dropped or merged away.
--   run: the run's name
--   component: the component's number
--   name: the library's name for the compound
--   library: the library, or for GETID the history that served as one
--   spectrum: the hit's number there; null for GETID, which compares with a mean
--   accession: the hit's identifier in its source
--   derivative: such as `2 TMS`
--   algorithm: `search` or `getid`
--   score: the weighted cosine, or GETID's absolute similarity
--   probability: that the name is right; null for GETID, which gives none
--   ri_verdict: `inside` or `demoted`; null without a window or an RI
--   ri_delta: the observed RI less the expected one
--   settings: as JSON
--   hisdb_version: the version that gave the name
create view component_names as
select
    run, component, name, library, spectrum, accession, derivative, algorithm, score, probability,
    ri_verdict, ri_delta, settings, hisdb_version
from stored.component_names as n
anti join stored.decided_peaks as d on d.run = n.run and d.component = n.component and d.reshaped and d.area is null
anti join rejected_names as x on x.run = n.run and x.component = n.component and x.name_key = folded_name(n.name)
qualify row_number() over (partition by run, component order by probability desc nulls first, score desc, library) = 1;
