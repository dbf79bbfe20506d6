-- The chosen runs whose instrument or length does not fit their ladder, by cause.
select
    l.ladder,
    case
        when r.instrument <> own.instrument then
            format('was run on {}, not on {}', own.instrument, r.instrument)
        when abs(r.end_s / own.end_s - 1) > $length_tolerance then
            format('ends at {:.1f} min, not at {:.1f}', own.end_s / 60, r.end_s / 60)
        when own.run is null and (l.marker_rt_s[-1] > 2 * r.end_s or l.marker_rt_s[-1] < r.end_s / 10) then
            format('ends at {:.1f} min, not at {:.1f}', l.marker_rt_s[-1] / 60, r.end_s / 60)
    end as cause,
    list(r.run order by r.ingest_order) as misfitting
from stored.runs as r
semi join chosen using (run)
join run_ladders as l on l.run = r.run
left join stored.runs as own on own.run = l.ladder_run
where cause is not null
group by all
order by all;
