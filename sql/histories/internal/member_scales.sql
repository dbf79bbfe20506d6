-- One row per member of a history (of all, given null): how its areas become amounts.
-- `cells` names a CTE of `history_cells`.
-- Internal standards decide where there are any. Otherwise a run's `loading` is the median ratio of its areas to
-- those of the usual entries (Anders and Huber 2010), so that one large compound does not move all the others.
-- Blanks have no loading, and stay as they were recorded.
create macro member_scales(of_history, cells) as table
with joined as materialized (
    select
        h.history, h.run, h.join_order, r.role, k.amount_basis = 'internal standards' as by_standards,
        k.reference_area / coalesce(v.coverage, 1) as reference_area,
        k.ri_scale, k.slope, k.offset_s, k.dead_time_s, k.marker_axis, k.marker_ri,
        count(*) over (partition by h.history) as run_count,
        bool_and(by_standards) over (partition by h.history) as all_by_standards
    from stored.history_runs as h
    join stored.runs as r on r.run = h.run
    join run_scales as k on k.run = h.run
    left join standards_coverage(cells) as v on v.history = h.history and v.run = h.run
    where of_history is null or h.history = of_history
),
log_areas as materialized (
    select a.history, a.entry, a.run, ln(a.area) as log_area, j.run_count
    from query_table(cells) as a
    join joined as j on j.history = a.history and j.run = a.run
    where a.state = 'PRESENT' and j.role != 'blank' and not j.all_by_standards
),
first_levels as materialized (
    select history, entry, avg(log_area) as level
    from log_areas
    group by history, entry
    having count(*) >= greatest(2, any_value(run_count) / 2)
),
first_loadings as (
    select history, run, median(log_area - level) as log_loading
    from log_areas
    join first_levels using (history, entry)
    group by history, run
    having count(*) >= least_shared_entries()
),
-- An entry that weak runs lack looks too high at first; a second pass takes that out.
levels as (
    select history, entry, avg(log_area - coalesce(log_loading, 0)) as level
    from log_areas
    semi join first_levels using (history, entry)
    left join first_loadings using (history, run)
    group by history, entry
),
loadings as (
    select history, run, exp(median(log_area - level)) as loading
    from log_areas
    join levels using (history, entry)
    group by history, run
    having count(*) >= least_shared_entries()
),
loaded as (
    select j.*, coalesce(l.loading, 1) as loading
    from joined as j
    left join loadings as l using (history, run)
),
united as (
    select
        *,
        coalesce(
            geomean(100 * loading / reference_area) filter (by_standards) over (partition by history),
            geomean(100 * loading / reference_area) over (partition by history)
        ) as unit_per_area
    from loaded
)
select
    history, run, join_order, role, ri_scale, slope, offset_s, dead_time_s, marker_axis, marker_ri,
    by_standards, unit_per_area,
    case when by_standards then 100 / reference_area else unit_per_area / loading end as amount_per_area,
    case when by_standards then 1 else amount_per_area * reference_area / 100 end as scale
from united;
