-- Some runs' quality figures, each beside what is usual in a history.
with standard_areas as (
    select run, if(count(area) = count(*), avg(area), null) as standard_area
    from stored.standards
    where kind = 'internal'
    group by run
),
facts as materialized (
    select
        run, r.method, r.role, r.instrument, r.acquisition, r.end_s, r.ingest_order, d.component_count, d.total_area,
        s.run is not null as by_standards, s.standard_area, h.join_order
    from stored.runs as r
    join stored.deconvolutions as d using (run)
    left join standard_areas as s using (run)
    left join (select run, join_order from stored.history_runs where history = $history) as h using (run)
),
usual as (
    select
        mode(method order by join_order, ingest_order) as usual_method,
        mode(role order by join_order, ingest_order) as usual_role,
        mode(instrument order by join_order, ingest_order) as usual_instrument,
        mode(acquisition order by join_order, ingest_order) as usual_acquisition,
        quantile_disc(end_s, 0.5) as usual_end_s,
        median(total_area) as usual_total_area,
        median(standard_area) as usual_standard_area
    from facts
    where join_order is not null or $joining and run in $runs
)
from facts cross join usual
where run in $runs
order by ingest_order;
