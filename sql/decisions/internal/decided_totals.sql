-- One row per run: the totals of stored.deconvolutions, under its decisions.
create view decided_totals as
with changes as (
    select
        run,
        count(area) - count(computed_area) as peaks_gained,
        sum(coalesce(area, 0) - coalesce(computed_area, 0) order by component) as area_gained
    from stored.decided_peaks
    where reshaped
    group by run
)
select
    run,
    (component_count + coalesce(peaks_gained, 0))::integer as component_count,
    if(component_count + peaks_gained = 0, 0, total_area + coalesce(area_gained, 0)) as total_area
from stored.deconvolutions
left join changes using (run);
