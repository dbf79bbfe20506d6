-- One row per compared run: how its areas become amounts, as `member_scales` has it for the members.
-- The arguments name those CTEs of `comparison`.
create macro compared_scales(subjects, peerage, lines) as table
with loadings as (
    select
        run, count(*) filter (usual and state != 'NOT_ACQUIRED') as usual_entries,
        count(*) filter (usual and state = 'PRESENT') / usual_entries as usual_share,
        list(log_mean - ln(area)) filter (state = 'PRESENT' and 2 * n >= asked_count and log_mean is not null)
            as ratios,
        avg(fit.coverage) filter (
            (run, fit.component) in (select (run, component) from stored.standards where kind = 'internal')
        ) as standards_coverage
    from query_table(lines)
    group by run
)
select
    s, s.run, p.member_count, l.usual_entries, l.usual_share,
    s.amount_basis = 'internal standards' and p.by_standards as standardised,
    case when standardised then 100 * coalesce(l.standards_coverage, 1) / s.reference_area end as by_standard_area,
    case when s.role != 'blank' and not p.are_blanks and len(l.ratios) >= least_shared_entries()
        then exp(list_median(l.ratios))
    end as by_loading,
    coalesce(by_standard_area, by_loading, p.unit_per_area, 100 / s.reference_area) as per_area,
    if(standardised, 1, per_area * s.reference_area / 100) as scale,
    not standardised or s.reference_area is not null as has_scale
from query_table(subjects) as s
join query_table(peerage) as p using (series)
left join loadings as l using (run);
