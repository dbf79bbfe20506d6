-- One row per candidate spectrum of each row of the relation `unknowns`, which is like `component_queries`. There are
-- at least `top` of each, or with `by_compound` those of `top` compounds. Beside the columns of `library_search`:
--   compound_rank: the place of its compound, on that compound's best row only
--   weight: in proportion to the probability that its compound would have by this spectrum alone
--   order_ri: the RI expected of it, even where the run has none to compare
--   overruled: a better-matching compound that its RI put behind
--   among_isomers: whether several compounds of its formula hold most of the candidates' probability
--   ruled_out: whether a person has rejected a name of its compound for this peak
--   library_share: the estimated share of the owner's compounds, large or small as this one, that the libraries hold
-- The spectra give each compound a probability at even odds, and leave some for the right one being absent. RIs update
-- these by Bayes' rule, so a hit with no window has to match better than one that its RI confirms. Last, the owner's
-- peaks together give the real odds.
create macro weighed_hits(unknowns, in_libraries, top, by_compound, ri_tolerance) as table
with known as materialized (from pooled_spectra(library_list(in_libraries))),
numbered as materialized (
    select
        *, (row_number() over (order by owner, item))::integer as query,
        -- Large peaks are more often of known compounds than traces are, so they have a share of their own.
        rel_conc is not null and rank() over (partition by owner order by rel_conc desc) <= search_defaults().large_peaks
            as is_large
    from query_table(unknowns)
),
-- What one library has learnt serves for all if it holds most of the spectra.
leading_model as materialized (
    select l.model
    from stored.libraries as l
    join (select library, count(*) / sum(count(*)) over () as share from known group by library) using (library)
    where share > 0.5
),
searched as materialized (
    select spectral_candidates(
        library_list(in_libraries),
        (
            select coalesce(list({
                library: list_position(library_list(in_libraries), k.library), spectrum: k.spectrum,
                compound: hash(k.compound), mw: k.mw
            }), [])
            from known as k
        ),
        coalesce((from leading_model), ''),
        (
            select coalesce(list({
                mz: n.mz, intensity: n.intensity, acquired_mz: n.acquired_mz, is_sim: n.is_sim
            } order by n.query), [])
            from numbered as n
        ),
        top::integer, by_compound::boolean
    ) as found
),
candidates as materialized (select c.* from (select unnest(found) as c from searched)),
-- Without a ladder, the library's RIs still give the order of elution, on whichever scale it mostly uses.
conditions as materialized (
    select
        query, if(isfinite(judged_ri), judged_ri, null) as ri, column_class, program,
        coalesce(n.ri_scale, (select mode(k.ri_scale) from known as k where k.ri_scale <> 'fiehn'), 'alkane') as ri_scale
    from numbered as n
    where isfinite(judged_ri) or by_order
),
wanted_windows as materialized (
    select distinct library, spectrum, ri_scale, column_class, program from candidates join conditions using (query)
),
placed as (
    select
        c.*, s.compound, s.name, s.accession, s.inchikey, s.cas, s.formula, s.derivative, w.ri as order_ri,
        if(q.ri is null, null, {ri: w.ri, low: w.low, high: w.high, basis: w.basis}) as expected, q.ri - w.ri as ri_delta,
        abs(2 * q.ri - w.low - w.high) / greatest(w.high - w.low, 1e-9) as distance,
        case when distance <= 1 then 'inside' when distance <= 2 then 'demoted' when distance > 2 then 'rejected' end
            as ri_verdict,
        bool_or(case when len(n.ruled_out) > 0 then list_contains(n.ruled_out, folded_name(s.name)) else false end)
            over (partition by c.query, s.compound) as ruled_out,
        if(distance is null, 1, ri_likelihood(distance, w.high - w.low)) as ri_factor
    from candidates as c
    join numbered as n on n.query = c.query
    join known as s on s.library = c.library and s.spectrum = c.spectrum
    left join conditions as q on q.query = c.query
    left join spectrum_windows('known', 'wanted_windows', coalesce(ri_tolerance, search_defaults().ri_tolerance)) as w
        on w.library = c.library and w.spectrum = c.spectrum and w.ri_scale = q.ri_scale
        and w.column_class is not distinct from q.column_class and w.program is not distinct from q.program
),
ranked as materialized (
    select
        *,
        if(ruled_out, 0, probability * ri_factor) as weight,
        ruled_out or ri_verdict is not distinct from 'rejected' as rejected,
        row_number() over (
            partition by query order by ruled_out, rejected, weight desc, score desc, library, spectrum
        ) as rank,
        arg_max({compound: compound, name: name, ri_verdict: ri_verdict}, (not ruled_out, probability, -spectrum))
            over (partition by query) as best_match
    from placed
),
compound_hits as materialized (
    select
        query, compound, max(weight) as weight, any_value(absent) as absent,
        min(rank) as best_rank, arg_min(score, rank) as best_score, arg_min(name, rank) as best_name,
        arg_min(formula, rank) as best_formula, arg_min(rejected, rank) as rejected
    from ranked
    group by query, compound
),
even_odds as (
    select
        query, any_value((n.owner, n.is_large)) as owner, sum(weight) / any_value(absent) as odds,
        any_value(n.is_sim or len(n.mz) >= search_defaults().telling_ions) as telling
    from compound_hits
    join numbered as n using (query)
    group by query
),
judged as (
    select
        query, compound, best_rank, p.library_share,
        row_number() over rivals as place,
        p.present * weight / greatest(sum(weight) over rivals, 1e-300) as probability,
        best_score - coalesce(
            if(place = 1, nth_value(if(rejected, null, best_score), 2) over rivals, first(best_score) over rivals), 0
        ) as margin,
        if(place = 1, nth_value(best_name, 2) over rivals, first(best_name) over rivals) as rival,
        best_formula is not null and count(*) filter (not rejected) over isomers > 1
            and 2 * sum(weight) over isomers > sum(weight) over rivals as among_isomers
    from compound_hits
    -- A library's own model errs less than the built-in one.
    join library_presence('even_odds', (select if(count(model) > 0, 60, 25) from leading_model)) as p using (query)
    window
        rivals as (partition by query order by best_rank rows between unbounded preceding and unbounded following),
        isomers as (partition by query, best_formula)
)
select
    n.owner, n.item, rank::integer as rank, name, accession, score, j.probability, margin, rival, reverse_score,
    ri_verdict, ri_delta, expected.ri as library_ri, expected.low as ri_low, expected.high as ri_high,
    expected.basis as ri_basis, library, spectrum, compound, inchikey, cas, formula, derivative,
    if(rank = best_rank, place::integer, null) as compound_rank, weight, order_ri,
    if(best_match.compound <> compound and best_match.ri_verdict <> 'inside', best_match.name, null) as overruled,
    among_isomers, ranked.ruled_out, library_share
from ranked
join judged as j using (query, compound)
join numbered as n using (query);
