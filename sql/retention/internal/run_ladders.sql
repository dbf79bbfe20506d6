-- One row per run that has a ladder: its own, else the latest before it, else the nearest after it.
-- Acquisition times decide where both have one, and ingest order elsewhere.
create view run_ladders as
with pairs as (
    select
        r.run, l.ladder, l.run as ladder_run, l.calibration_order, l.ri_scale, l.dead_time_s,
        l.ri as marker_ri, l.rt_s as marker_rt_s,
        l.run is not distinct from r.run as own,
        epoch(r.acquired_at - l.acquired_at) as seconds_since,
        r.ingest_order - l.ingest_order as ingests_since,
        coalesce(seconds_since, ingests_since) >= 0 as precedes
    from stored.runs as r
    join ladders as l on l.method = r.method
),
best_by_each_clock as (
    select *
    from pairs
    qualify row_number() over (
        partition by run, seconds_since is null
        order by own desc, precedes desc, abs(seconds_since), ingests_since < 0, abs(ingests_since),
            calibration_order desc
    ) = 1
)
select
    run, ladder, ladder_run, calibration_order, ri_scale, dead_time_s, marker_ri, marker_rt_s,
    list_transform(marker_rt_s, lambda t: elution_axis(t, dead_time_s)) as marker_axis
from best_by_each_clock
qualify row_number() over (
    partition by run
    order by own desc, precedes desc, if(precedes, ingests_since, abs(ingests_since)), calibration_order desc
) = 1;
