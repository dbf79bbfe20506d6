-- One row per library hit of each component of a run, in one library or a list of them. `by_compound` keeps
-- each compound's best.
--   run: the run's name
--   component: its number in the run
--   rt_s: observed time of the apex
--   ri: its retention index
--   rel_conc: its relative amount
--   rank: from 1; by score or by what the library has learnt; RIs promote and demote, and rejected hits come last
--   name: the library spectrum's name
--   accession: its identifier in its source
--   score: `spectral_similarity`, over the masses that were acquired
--   probability: that its compound is the right one, allowing for the right one being absent from the library
--   margin: its compound's score less that of `rival`, or less nothing if that is rejected
--   rival: the best other compound
--   reverse_score: `reverse_similarity`, which forgives ions that the library spectrum lacks
--   ri_verdict: `inside` its window, `demoted` up to twice as far out, or `rejected`; null without a window or an RI
--   ri_delta: the observed RI less `library_ri`
--   library_ri: the RI expected of the compound
--   ri_low: the window's lower end
--   ri_high: its upper end
--   ri_basis: `library`, `summary` (NIST's), `replicates` or `literature`
--   library: the library's name
--   spectrum: the spectrum's number there
--   compound: what its replicates share
--   inchikey: InChIKey
--   cas: CAS registry number
--   formula: molecular formula
--   derivative: such as `2 TMS`
create macro search_run(
    run_name, library_name, top := 5, use_ri := true, ri_tolerance := null, by_compound := false
) as table
with unknowns as materialized (from component_queries([run_name], use_ri))
select owner as run, item as component, * exclude (owner, item)
from hits_of('unknowns', library_name, top, by_compound, ri_tolerance)
order by rt_s, item, rank;
