-- One row per compound that a stored run gives with other settings; nothing is stored. The settings are a struct
-- of a method file's [deconvolution] keys, such as {'algorithm': 'cleanup'} or {'min_snr': 20}, and the run's own
-- fill in the rest.
--   run: the run's name
--   component: its number in the run, from 1, in order of elution
--   rt_s: observed time of the apex
--   area: counts x seconds, over all ions
--   height: counts at the apex, over all ions
--   fwhm_s: width at half height
--   snr: signal to noise
--   quality: 0 to 1; from 0.5 it may found a history entry
--   shared: 0 to 1, the neighbours' part of the signal under its ions
--   saturated: whether an ion reached the detector's ceiling and was rebuilt
--   model_mz: the ions that gave its shape, the most selective first
--   mz: nominal masses, ascending
--   intensity: counts of each ion at the apex
--   elution_rt_s: times of the elution profile
--   elution: the elution profile, 1 at the apex
--   solvent: whether it is a solvent front
create macro deconvolve(run_name, settings := '{}') as table
with asked as (
    select run_name as wanted, coalesce(try_cast(settings as json)::varchar, to_json(settings)::varchar, '{}') as given
),
resolved as (
    select
        asked.wanted,
        unnest(resolved_components(asked.wanted, coalesce(earlier.settings, '{}'), asked.given)) as found
    from asked
    left join stored.deconvolutions as earlier on earlier.run = asked.wanted
)
select wanted as run, unnest(found)
from resolved;
