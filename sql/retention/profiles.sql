-- One row per component, calibrated.
--   run: the run's name
--   component: its number in the run
--   rt_s: observed time of the apex
--   corrected_rt_s: that time on its ladder's clock, by the run's retention standards; `rt_s` if it has none
--   ri: retention index; null without a ladder
--   ri_scale: `alkane` or `fame`
--   ri_extrapolated: whether it lies outside the ladder
--   area: counts x seconds, over all ions
--   rel_conc: percent of the internal standards' mean area, or of the run's summed area where the method has none
--   name: the compound's name, if it has been identified
--   base_mz: mass of the largest ion
--   height: counts at the apex, over all ions
--   fwhm_s: width at half height
--   changed: what a person did to it, such as `merged, named`; else null
--   solvent: whether it is a solvent front, which is left out of the summed area
create view profiles as
with calibrated as (
    select
        c.run, c.component, c.rt_s, c.area, c.height, c.fwhm_s, c.solvent, k.ri_scale, k.reference_area,
        base_peak(c.mz, c.intensity) as base_mz,
        k.slope * c.rt_s + k.offset_s as corrected_rt_s,
        interpolate(elution_axis(corrected_rt_s, k.dead_time_s), k.marker_axis, k.marker_ri) as ri,
        k.marker_ri[1] as first_ri,
        k.marker_ri[-1] as last_ri
    from decided_components as c
    join run_scales as k on k.run = c.run
)
select
    c.run, c.component, c.rt_s, c.corrected_rt_s, c.ri, c.ri_scale,
    round(c.ri) not between c.first_ri and c.last_ri as ri_extrapolated,
    c.area,
    100 * c.area / c.reference_area as rel_conc,  -- Smith 1977 Eq. 2
    n.name, c.base_mz, c.height, c.fwhm_s, d.changed, c.solvent
from calibrated as c
left join identified_components as n on n.run = c.run and n.component = c.component
left join stored.decided_peaks as d on d.run = c.run and d.component = c.component;
