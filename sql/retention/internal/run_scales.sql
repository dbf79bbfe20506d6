-- One row per run: all that turns its times into RIs and its areas into relative concentrations.
create view run_scales as
with located as (
    select
        run,
        list({'ri': ri, 'rt_s': rt_s} order by ri) filter (kind = 'retention' and rt_s is not null) as anchors,
        count(*)::integer as standards_expected,
        count(component)::integer as standards_found,
        count(*) filter (kind = 'internal') as internal_expected,
        count(component) filter (kind = 'internal') as internal_found,
        avg(area) filter (kind = 'internal') as standard_area
    from stored.standards
    group by run
),
paired as (
    select
        d.run, d.total_area, l.* exclude (run), s.* exclude (run, anchors),
        -- beyond the ladder's ends a standard's expected time is a guess
        list_filter(s.anchors, lambda a: a.ri between l.marker_ri[1] and l.marker_ri[-1]) as covered,
        list_transform(covered, lambda a: a.rt_s) as observed_s,
        list_transform(covered, lambda a: ladder_time_s(a.ri, l.marker_ri, l.marker_axis, l.dead_time_s)) as due_s
    from decided_totals as d
    left join run_ladders as l on l.run = d.run
    left join located as s on s.run = d.run
),
means as (
    select *, list_avg(observed_s) as mean_observed_s, list_avg(due_s) as mean_due_s
    from paired
)
select
    run, ladder, ri_scale, dead_time_s, marker_ri, marker_axis,
    coalesce(len(observed_s), 0)::integer as standards_fitted,
    -- least squares, Smith 1977 Eq. 1; one standard gives only a shift
    if(
        standards_fitted < 2,
        1.0,
        list_sum(list_transform(observed_s, lambda t, i: (t - mean_observed_s) * (due_s[i] - mean_due_s)))
        / list_sum(list_transform(observed_s, lambda t: (t - mean_observed_s) ** 2))
    ) as slope,
    coalesce(mean_due_s - slope * mean_observed_s, 0.0) as offset_s,
    mean_observed_s - mean_due_s as drift_s,
    standards_expected, standards_found,
    if(internal_found = internal_expected, standard_area, null) as complete_standard_area,
    if(internal_expected > 0, 'internal standards', 'total area') as amount_basis,
    if(internal_expected > 0, complete_standard_area, nullif(total_area, 0)) as reference_area
from means;
