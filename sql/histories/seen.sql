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
with given as materialized (
    select run_name as given_run, component_number as given_component
),
sought as materialized (
    select p.peak, r.method, k.ri_scale, k.standards_fitted >= 2 as corrected
    from given as g
    left join run_peaks as p on p.run = g.given_run and p.component = g.given_component
    left join stored.runs as r on r.run = p.run
    left join run_calibrations as k on k.run = p.run
    where r.run is not null or g.given_component is null
        or error(format('There is no component {} in a run ''{}''.', g.given_component, g.given_run))
)
from occurrences('sought', min_similarity);
