-- One row per component of a run, with the name that `hisdb identify` would give it. Nothing is stored.
--   run: the run's name
--   component: its number in the run
--   rt_s: observed time of the apex
--   ri: its retention index
--   rel_conc: its relative amount
--   name: the name given; null unless `status` is `named`
--   status: `named`, `isomers` (one of several with this `formula`), `unsure`, `rejected` (by RI), `duplicate`
--     (another peak has a better claim), `few ions` or `no hit`
--   candidate: the best hit's name, whatever the status
--   score: its score
--   probability: its probability
--   margin: its score less that of `rival`
--   rival: the best other compound
--   ri_verdict: `inside`, `demoted` or `rejected`; null without a window or an RI
--   ri_delta: the observed RI less the expected one
--   ri_basis: `library`, `summary`, `replicates` or `literature`
--   overruled: the best-matching compound that its RI put behind the candidate
--   library: the library's name
--   spectrum: the hit's number there
--   accession: its identifier in its source
--   formula: its molecular formula
--   derivative: such as `2 TMS`
create macro identify(run_name, library_name, threshold := null, use_ri := true, ri_tolerance := null) as table
with unknowns as materialized (from component_queries([run_name], use_ri))
select owner as run, item as component, * exclude (owner, item)
from names_of('unknowns', library_name, threshold, ri_tolerance)
order by item;
