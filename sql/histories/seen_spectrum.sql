-- One row per component, in any run, that has a given spectrum, oldest first. `at_ri` narrows calibrated runs to
-- that retention index. A run gives only its best match, or several that the spectrum cannot tell apart.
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
create macro seen_spectrum(masses, intensities, at_ri := null, min_similarity := 0.8) as table
with ions as (
    select round(unnest(masses))::integer as mz, unnest(intensities)::double as intensity
),
nominal as (
    select mz, sum(intensity)::float as intensity from ions where mz > 0 and intensity > 0 group by mz
),
sought as materialized (
    select
        {
            component: 0, n: 1, rt_s: null::double, ri: at_ri::double, fwhm_s: null::double, height: sum(intensity),
            quality: 1.0::double, mz: list(mz order by mz), intensity: list(intensity order by mz),
            -- A library's spectrum says nothing of the masses below where its scan began, which is seldom above 50.
            acquired_mz: [{low: least(min(mz), 50), high: 5000}]
        } as peak,
        null::varchar as method, null::varchar as ri_scale, false as corrected
    from nominal
    having count(*) > 0
)
from occurrences('sought', min_similarity);
