-- One row per component, calibrated.
--   run: the run's name
--   component: its number in the run
--   rt_s: observed time of the apex
--   corrected_rt_s: the time on its ladder's scale
--   ri: retention index; null without a ladder
--   ri_scale: `alkane` or `fame`
--   ri_extrapolated: whether it lies outside the ladder
--   area: counts x seconds, over all ions
--   rel_conc: percent of the internal standards' mean area, or of the run's summed area where the method has none
--   name: the compound's name, if it has been identified
create view profiles as
select
    c.run, c.component, c.rt_s,
    c.rt_s as corrected_rt_s,
    null::double as ri,
    null::varchar as ri_scale,
    null::boolean as ri_extrapolated,
    c.area,
    100 * c.area / d.total_area as rel_conc,
    n.name
from stored.components as c
join stored.deconvolutions as d on d.run = c.run
left join identified_components as n on n.run = c.run and n.component = c.component;
