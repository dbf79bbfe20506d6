-- One row per peak of a run, as people have left it: stored.components, with the same columns, under their decisions.
create view decided_components as
select
    run, component, rt_s, area, height, fwhm_s, snr, quality, shared, saturated,
    model_mz, mz, intensity, elution_rt_s, elution, coalesce(solvent, false) as solvent
from stored.components
anti join (select run, component from stored.decided_peaks where reshaped) using (run, component)
union all
select
    run, component, rt_s, area, height, fwhm_s, snr, quality, shared, saturated,
    model_mz, mz, intensity, elution_rt_s, elution, coalesce(solvent, false)
from stored.decided_peaks
where area is not null;
