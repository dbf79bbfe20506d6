-- The component of a run that is most like a spectrum; of near equals, the largest.
with scored as (
    select component, area, spectral_similarity(mz, intensity, $mz::integer[], $intensity::double[]) as similarity
    from decided_components
    where run = $run
)
select component, similarity
from scored
qualify similarity >= max(similarity) over () - 0.02
order by area desc
limit 1;
