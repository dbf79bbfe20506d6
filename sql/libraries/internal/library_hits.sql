-- The `top` hits of each query: `query`, which counts from 1, the columns of `library_search`, `overruled`, and
-- `among_isomers`: whether several compounds of the hit's formula hold most of the candidates' probability.
-- `queries` is a list of (mz, intensity, acquired_mz, ri, ri_scale, column_class, program).
-- The spectra give each compound a probability, and leave some for the right one being absent. RIs then update
-- these by Bayes' rule. A hit with no window keeps its odds, so it has to match better than one that its RI confirms.
create macro library_hits(in_library, queries, top, ri_tolerance) as table
with given as materialized (
    select
        coalesce(queries, []) as items,
        library_compounds(in_library) as compounds,
        coalesce((select l.calibration from stored.libraries as l where l.library = in_library), []) as calibration
),
searched as materialized (
    select spectral_candidates(
        in_library, compounds, calibration,
        list_transform(items, lambda q: {mz: q.mz, intensity: q.intensity, acquired_mz: q.acquired_mz}),
        top::integer
    ) as found
    from given
),
candidates as materialized (select c.* from (select unnest(found) as c from searched)),
indexed as materialized (
    select query, item.ri, item.ri_scale, item.column_class, item.program
    from (select generate_subscripts(items, 1) as query, unnest(items) as item from given)
    where isfinite(item.ri)
),
wanted_windows as materialized (
    select distinct spectrum, ri_scale, column_class, program from candidates join indexed using (query)
),
placed as (
    select
        c.*, s.compound, s.name, s.accession, s.inchikey, s.cas, s.formula, s.derivative,
        w.ri as library_ri, w.low as ri_low, w.high as ri_high, w.basis as ri_basis, q.ri - w.ri as ri_delta,
        abs(2 * q.ri - w.low - w.high) / greatest(w.high - w.low, 1e-9) as distance,
        case when distance <= 1 then 'inside' when distance <= 2 then 'demoted' when distance > 2 then 'rejected' end
            as ri_verdict,
        c.probability * if(distance is null, 1, ri_likelihood(distance, w.high - w.low)) as weight
    from candidates as c
    join library_spectra as s on s.library = in_library and s.spectrum = c.spectrum
    left join indexed as q on q.query = c.query
    left join spectrum_windows(in_library, 'wanted_windows', coalesce(ri_tolerance, search_defaults().ri_tolerance)) as w
        on w.spectrum = c.spectrum and w.ri_scale = q.ri_scale
        and w.column_class is not distinct from q.column_class and w.program is not distinct from q.program
),
ranked as materialized (
    select
        *,
        row_number() over (
            partition by query order by ri_verdict is not distinct from 'rejected', weight desc, score desc, spectrum
        ) as rank,
        arg_max({compound: compound, name: name, ri_verdict: ri_verdict}, (score, -spectrum)) over (partition by query)
            as best_match
    from placed
),
by_compound as (
    select
        query, compound, max(weight) as weight, any_value(absent) as absent,
        min(rank) as best_rank, arg_min(score, rank) as best_score, arg_min(name, rank) as best_name,
        arg_min(formula, rank) as best_formula,
        arg_min(ri_verdict is not distinct from 'rejected', rank) as rejected
    from ranked
    group by query, compound
),
judged as (
    select
        query, compound,
        weight / (absent + sum(weight) over rivals) as probability,
        best_score - coalesce(
            if(row_number() over rivals = 1, nth_value(if(rejected, null, best_score), 2) over rivals,
                first(best_score) over rivals),
            0
        ) as margin,
        if(row_number() over rivals = 1, nth_value(best_name, 2) over rivals, first(best_name) over rivals) as rival,
        best_formula is not null and count(*) filter (not rejected) over isomers > 1
            and 2 * sum(weight) over isomers > sum(weight) over rivals as among_isomers
    from by_compound
    window
        rivals as (partition by query order by best_rank rows between unbounded preceding and unbounded following),
        isomers as (partition by query, best_formula)
)
select
    query, rank::integer as rank, name, accession, score, j.probability, margin, rival, reverse_score,
    ri_verdict, ri_delta, library_ri, ri_low, ri_high, ri_basis,
    in_library::varchar as library, spectrum, compound, inchikey, cas, formula, derivative,
    if(best_match.compound <> compound and best_match.ri_verdict <> 'inside', best_match.name, null) as overruled,
    among_isomers
from ranked
join judged as j using (query, compound)
where rank <= top;
