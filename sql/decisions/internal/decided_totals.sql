-- One row per run: the totals of stored.deconvolutions, under its decisions.
create view decided_totals as
with changes as (
    select
        run,
        count(area) - count(computed_area) as peaks_gained,
        sum(area_gained order by component) as total_gained
    from stored.decided_peaks
    where reshaped
    group by run
)
select
    run,
    (component_count + coalesce(peaks_gained, 0))::integer as component_count,
    -- rounding must not leave a trace of area where every peak is gone
    if(total_area + total_gained < 1e-9 * total_area, 0, total_area + coalesce(total_gained, 0)) as total_area
from stored.deconvolutions
left join changes using (run);
