-- Some runs' quality figures, each beside what is usual in a history.
with facts as materialized (
    select
        run, r.method, r.role, r.instrument, r.acquisition, r.end_s, r.ingest_order, d.component_count, d.total_area,
        k.amount_basis = 'internal standards' as by_standards, k.reference_area,
        h.join_order, h.join_order is not null as is_member
    from stored.runs as r
    join stored.deconvolutions as d using (run)
    join run_calibrations as k using (run)
    left join (select run, join_order from stored.history_runs where history = $history) as h using (run)
),
usual as (
    select
        count(*) as run_count,
        mode(method order by join_order) as usual_method,
        mode(role order by join_order) as usual_role,
        mode(instrument order by join_order) as usual_instrument,
        mode(acquisition order by join_order) as usual_acquisition,
        quantile_disc(end_s, 0.5) as usual_end_s,
        median(total_area) as usual_total_area,
        median(reference_area) filter (by_standards) as usual_standard_area
    from facts
    where is_member
),
usual_entries as materialized (
    select entry from stored.history_sums, usual where history = $history and n > run_count / 2
),
held as (
    select run, count(*) as usual_held
    from stored.history_assignments
    semi join usual_entries using (entry)
    where history = $history and run in $runs
    group by run
)
select f.*, u.*, coalesce(h.usual_held, 0) as usual_held, (select count(*) from usual_entries) as usual_entries
from facts as f
cross join usual as u
left join held as h using (run)
where run in $runs
order by f.ingest_order;
