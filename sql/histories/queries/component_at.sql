-- The component that a typed time means: the largest of those about as near as the nearest.
with near as (
    select component, rt_s, fwhm_s, area, base_peak(mz, intensity) as base_mz, abs(rt_s - $rt_s) as distance_s
    from decided_components
    where run = $run
        and ($mz::integer is null or intensity[list_position(mz, $mz::integer)] >= list_max(intensity) / 10)
)
select component, rt_s, fwhm_s, base_mz, distance_s
from near
where distance_s <= 2 * (select min(distance_s) from near) + 0.05
order by distance_s > greatest(3 * fwhm_s, 6), area desc
limit 1;
