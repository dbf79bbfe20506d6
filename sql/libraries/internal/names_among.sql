-- One row per row of the relation `unknowns`, with the best of its `hits` and whether that is good enough to name it.
create macro names_among(hits, unknowns, least_probability) as table
with judged as (
    select
        u.owner, u.item, u.rt_s, u.ri, u.rel_conc, h.* exclude (owner, item, probability), j.* exclude (owner, item, rank),
        spectrum_class(if(u.is_sim, [], u.mz), if(u.is_sim, [], u.intensity)) as shown,
        h.ri_verdict is not distinct from 'inside' as confirmed,
        -- Under five ions the probabilities are too hopeful.
        len(u.mz) >= if(confirmed, 3, 5) as enough_ions,
        -- Koo et al. (2014) ask a score of 0.6, and a higher one where no window confirms the hit. Over a few selected
        -- ions, high scores come by chance.
        h.score >= case when confirmed then 0.6 when u.is_sim then 0.95 else 0.7 end as good_score,
        coalesce(least_probability, search_defaults().threshold) as needed
    from query_table(unknowns) as u
    left join joint_hits(hits, unknowns) as j on j.owner = u.owner and j.item = u.item
    left join query_table(hits) as h on h.owner = u.owner and h.item = u.item and h.rank = j.rank
),
decided as (
    select
        *,
        case
            when rank is null then 'no hit'
            when ri_verdict = 'rejected' or ruled_out then 'rejected'
            when not enough_ions then 'few ions'
            when good_score and claim = 1 and probability >= needed then 'named'
            when good_score and claim > 1 and greatest(own, probability) >= needed then 'duplicate'
            when among_isomers and score >= 0.95 then 'isomers'
            else 'unsure'
        end as status
    from judged
)
select
    owner, item, rt_s, ri, rel_conc, if(status = 'named', name, null) as name, status,
    if(ruled_out, null, decided.name) as candidate,
    score, probability, margin, rival, ri_verdict, ri_delta, ri_basis, overruled,
    library, spectrum, accession, formula, derivative,
    coalesce(together and status = 'named', false) as together, library_share, shown.compound_class, shown.description
from decided;
