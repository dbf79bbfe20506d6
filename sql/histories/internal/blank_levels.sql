-- How high each compound stands in the raw scans of the four blanks nearest to a run, within its method.
-- `sought` names a CTE with a `line` and its `probe`.
create macro blank_levels(the_run, sought) as table
with nearest as materialized (
    select b.run, b.recording
    from run_recordings as b
    join stored.runs as r on r.method = b.method and r.run != b.run
    where b.role = 'blank' and r.run = the_run
    order by
        b.sequence != r.sequence, abs(epoch(b.acquired_at - r.acquired_at)),
        abs(b.ingest_order - r.ingest_order), b.run
    limit 4
),
peaks as materialized (
    select run, list(peak order by component) as listed
    from uncalibrated_peaks
    where run in (select run from nearest union all select the_run)
    group by run
),
drifts as materialized (
    select n.recording, drift_between(coalesce(theirs.listed, []), coalesce(ours.listed, [])) as drift
    from nearest as n
    left join peaks as theirs on theirs.run = n.run
    left join peaks as ours on ours.run = the_run
),
listed as materialized (
    select
        list(line order by line) as lines,
        list(struct_update(probe, aligned_rt_s := probe.rt_s) order by line) as probes
    from query_table(sought)
),
sightings as materialized (
    select
        unnest(l.lines) as line,
        unnest(look_in_scans(d.recording, l.probes, d.drift.knots_rt_s, d.drift.shifts_s, true)) as sighting
    from drifts as d, listed as l
)
select line, max(sighting.height) filter (sighting.visible) as height
from sightings
group by line;
