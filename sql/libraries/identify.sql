-- One row per component of a run, with the name that `hisdb identify` would give it. Nothing is stored.
-- `library_name` may be a list.
--   run: the run's name
--   component: its number in the run
--   rt_s: observed time of the apex
--   ri: its retention index
--   rel_conc: its relative amount
--   name: the name given; null unless `status` is `named`
--   status: `named`, `isomers` (one of several with this `formula`), `unsure`, `rejected` (by RI or a person),
--     `duplicate` (another peak has a better claim), `few ions` or `no hit`
--   candidate: the best hit's name, whatever the status
--   score: its score
--   probability: its probability, given the other peaks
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
--   together: whether the name rests on the other peaks: each name once, and isomers in the order of their RIs
--   library_share: the estimated share that the library holds, of the 30 largest or of the rest, as this one is
--   compound_class: what the spectrum shows without a library, as in `component_classes`
--   description: likewise
create macro identify(run_name, library_name, threshold := null, use_ri := true, ri_tolerance := null) as table
with unknowns as materialized (from component_queries([run_name], use_ri))
select owner as run, item as component, * exclude (owner, item)
from names_of('unknowns', library_name, threshold, ri_tolerance)
order by rt_s, item;
