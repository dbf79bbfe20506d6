-- A run's components, for `runs show`.
select
    c.run, c.component, c.rt_s, p.ri, p.name,
    c.mz[list_position(c.intensity, list_max(c.intensity))] as base_mz,
    c.area, p.rel_conc, c.fwhm_s, c.snr, c.quality, c.saturated
from components as c
join profiles as p using (run, component)
where c.run = $run and p.run = $run
order by c.rt_s, c.component;
