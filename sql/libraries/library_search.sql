-- One row per hit of one spectrum in a library, or in a list of them; with `by_compound`, each compound's best. Each
-- call passes over the whole library, so use `search_run` or `search_history` for many. An RI needs its scale, and for
-- literature windows the column's class or phase. `sim` says that the spectrum's masses are all that were acquired.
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
create macro library_search(
    library_name, masses, intensities, top := 5,
    observed_ri := null, on_scale := 'alkane', on_column := null, ri_tolerance := null, by_compound := false, sim := false
) as table
with listed as (
    select
        1 as item, masses::double[] as mz, intensities::double[] as intensity, observed_ri::double as ri,
        lower(on_scale::varchar) as ri_scale,
        coalesce(ri_spelled_class(nullif(on_column::varchar, 'other')), on_column::varchar) as column_class
),
unknowns as materialized (from spectrum_queries('listed', sim))
select * exclude (owner, item, rt_s, ri, rel_conc)
from hits_of('unknowns', library_name, top, by_compound, ri_tolerance)
order by rank;
