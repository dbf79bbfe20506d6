-- One row per run that holds the same compound as a given component, its own run included, oldest first.
--   run: a run that holds it
--   acquired_at: when that was injected, if its file says
--   method: its method
--   role: its role
--   component: the matching component's number
--   rt_s: its observed time
--   ri: its retention index
--   area: counts x seconds, over all ions
--   rel_conc: as in `profiles`
--   name: its name, if it has been identified
--   similarity: of the spectra, from 0 to 1, over the masses that both acquired
--   basis: what had to agree besides the spectrum: `ri`, `time` (within one method), or nothing (`spectrum`)
create macro seen(run_name, component_number, min_similarity := 0.8) as table
with sought as materialized (
    select
        as_peak(c, retention_index(k, c.rt_s), r.acquired_mz) as peak,
        r.method, k.ri_scale, k.standards_fitted >= 2 as corrected
    from (select 1)
    left join (
        from decided_components as d where d.run = run_name and d.component = component_number and d.area > 0 and d.height > 0
    ) as c on true
    left join (from stored.runs as s where s.run = run_name) as r on true
    left join (from run_scales as s where s.run = run_name) as k on true
    where c.run is not null or component_number is null
        or error(format('There is no component {} in a run ''{}''.', component_number, run_name))
)
from occurrences('sought', min_similarity);
