-- One row per resolved compound in a run, as people have left it.
--   run: the run's name
--   component: its number in the run, from 1, in order of elution; a peak that a person made comes after the rest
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
--   solvent: whether it is a solvent front, which is left out of the summed area
create view components as
select
    run, component, rt_s, area, height, fwhm_s, snr, quality, shared, saturated,
    model_mz, mz, intensity, elution_rt_s, elution, solvent
from decided_components;
