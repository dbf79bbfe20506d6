-- One row per hit of one spectrum in a library. Each call passes over the whole library, so use `search_run` or
-- `search_history` for many. An RI needs its scale, and for literature windows the column's class or phase.
--   rank: from 1; by score, except that RIs promote and demote, and rejected hits come last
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
    observed_ri := null, on_scale := 'alkane', on_column := null, ri_tolerance := null
) as table
select * exclude (query, overruled, among_isomers)
from library_hits(
    library_name,
    [{
        mz: masses::double[], intensity: intensities::double[], acquired_mz: []::struct(low integer, high integer)[],
        ri: observed_ri::double, ri_scale: lower(on_scale::varchar), program: null::varchar,
        column_class: coalesce(ri_spelled_class(nullif(on_column::varchar, 'other')), on_column::varchar)
    }],
    top,
    ri_tolerance
)
order by rank;
