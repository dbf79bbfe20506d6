-- One row per row of `unknowns`, as in `hits_of`, with its best hit and whether that is good enough to name it.
create macro names_of(unknowns, in_library, threshold, ri_tolerance) as table
with judged as (
    select
        h.*,
        h.ri_verdict is not distinct from 'inside' as confirmed,
        -- Under five ions the probabilities are too hopeful.
        len(u.unknown.mz) >= if(confirmed, 3, 5) as enough_ions,
        -- Koo et al. (2014) ask a score of 0.6, and a higher one where no window confirms the hit. Over a few selected
        -- ions, high scores come by chance.
        h.score >= case when confirmed then 0.6 when u.is_sim then 0.95 else 0.7 end
            and h.probability >= coalesce(threshold, search_defaults().threshold)
            and enough_ions and h.ri_verdict is distinct from 'rejected' as sure
    from hits_of(unknowns, in_library, 1, ri_tolerance) as h
    join query_table(unknowns) as u on u.owner = h.owner and u.item = h.item
),
decided as (
    select
        *,
        case
            when rank is null then 'no hit'
            when ri_verdict = 'rejected' then 'rejected'
            when not enough_ions then 'few ions'
            when not sure and among_isomers and score >= 0.95 then 'isomers'
            when not sure then 'unsure'
            -- A compound elutes once. Its derivatives and stereoisomers, where the library tells them apart, do not count.
            when row_number() over (
                partition by owner, sure, compound, derivative, library_ri order by probability desc, item
            ) > 1 then 'duplicate'
            else 'named'
        end as status
    from judged
)
select
    owner, item, rt_s, ri, rel_conc, if(status = 'named', name, null) as name, status, decided.name as candidate,
    score, probability, margin, rival, ri_verdict, ri_delta, ri_basis, overruled,
    in_library::varchar as library, spectrum, accession, formula, derivative
from decided;
