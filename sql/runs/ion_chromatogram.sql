-- One row per scan of a run and nominal mass. `masses` is one or a list; the run's mass offset is allowed for.
--   run: the run's name
--   mz: the nominal mass
--   scan: the scan's position in the run
--   rt_s: the scan's time
--   intensity: counts; 0 where the ion was not seen, and null if the run did not acquire this mass
create macro ion_chromatogram(run_name, masses) as table
with points as (
    select
        r.acquired_mz,
        unnest(ion_trace_points(
            run_name,
            ('[' || trim(masses::varchar, '[]') || ']')::integer[],  -- a number or a list
            coalesce(d.axis_knots_mz, [0]),
            coalesce(d.axis_offsets_mz, [0])
        )) as p
    from (select 1)  -- so that an unknown run reaches the function, which names it in an error
    left join (from stored.runs where run = run_name) as r on true
    left join (from stored.deconvolutions where run = run_name) as d on true
)
select
    run_name as run, p.mz, p.scan, p.rt_s,
    case
        when p.intensity > 0 or len(list_filter(acquired_mz, lambda span: p.mz between span.low and span.high)) > 0
            then p.intensity
    end as intensity
from points
order by p.mz, p.scan;
