-- Measurements as people have left them. `found` names a CTE with the columns of `stored_cells`.
-- A peak's area that a person changed goes before the fit's, merged entries are added up, and dropped ones are gone.
create macro decided_cells(found) as table
with shown as (
    select history, entry, shown_as, count(*) over (partition by history, shown_as) > 1 as merged
    from entry_models
    where shown_as is not null and not superseded
),
corrected as (
    select
        f.history, e.shown_as as entry, f.run, f.component, e.merged,
        case when d.run is null then f.state when d.area is null then 'ABSENT' else 'PRESENT' end as state,
        case
            when d.run is not null then coalesce(d.area, 0)
            when f.state = 'ABSENT' then 0
            -- An internal standard is exactly 100, unless its component is mostly another compound.
            when abs(f.area * f.coverage / s.area - 1) < 0.1 then s.area / f.coverage
            else f.area
        end as area,
        f.area_sd, f.rt_s, f.coverage, d.changed
    from query_table(found) as f
    join shown as e on e.history = f.history and e.entry = f.entry
    left join (from stored.decided_peaks where reshaped) as d on d.run = f.run and d.component = f.component
    left join (
        select run, component, any_value(area) as area from stored.standards where kind = 'internal' group by all
    ) as s on s.run = f.run and s.component = f.component
)
select * exclude (merged) from corrected where not merged
union all
select
    history, entry, run, arg_max(component, area),
    if(count(area) < count(*), max(state) filter (area is null), max(state)),  -- PRESENT sorts after ABSENT
    if(count(area) = count(*), sum(area), null), sqrt(sum(area_sd ^ 2)), arg_max(rt_s, area), min(coverage),
    min(changed)
from corrected
where merged
group by history, entry, run;
