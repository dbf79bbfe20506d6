-- One row per scan of a run and nominal mass. `mz` is one mass or a list; the run's own mass offset is allowed for.
--   run: the run's name
--   mz: the nominal mass
--   scan: the scan's position in the run
--   rt_s: the scan's time
--   intensity: counts; 0 where the ion was not seen, and null if the run did not acquire this mass
create macro ion_chromatogram(run, mz) as table
with asked as (
    select run as asked_run, ('[' || trim(mz::varchar, '[]') || ']')::integer[] as masses  -- a number or a list
),
points as (
    select
        a.asked_run,
        r.acquired_mz,
        -- An unknown run gets as far as the function, which names it in an error.
        unnest(ion_trace_points(
            a.asked_run, a.masses, coalesce(d.axis_knots_mz, [0]), coalesce(d.axis_offsets_mz, [0])
        )) as p
    from asked as a
    left join (from stored.runs as s where s.run = run) as r on true
    left join (from stored.deconvolutions as s where s.run = run) as d on true
)
select
    asked_run as run, p.mz, p.scan, p.rt_s,
    case
        when p.intensity > 0 or len(list_filter(acquired_mz, lambda span: p.mz between span.low and span.high)) > 0
            then p.intensity
    end as intensity
from points
order by p.mz, p.scan;
