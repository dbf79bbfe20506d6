-- One row per row of `unknowns`, as in `hits_of`, with its best hit and whether that is good enough to name it.
create macro names_of(unknowns, in_library, threshold, ri_tolerance) as table
with judged as (
    select
        *,
        -- Koo et al. (2014) ask a score of 0.6, and a higher one where no window can confirm the hit.
        probability >= coalesce(threshold, search_defaults().threshold)
            and score >= if(ri_verdict = 'inside', 0.6, 0.7)
            and ri_verdict is distinct from 'rejected' as sure
    from hits_of(unknowns, in_library, 1, ri_tolerance)
),
decided as (
    select
        *,
        case
            when rank is null then 'no hit'
            when ri_verdict = 'rejected' then 'rejected'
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
    in_library::varchar as library, spectrum, accession, derivative
from decided;
