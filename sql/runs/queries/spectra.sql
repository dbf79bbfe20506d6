-- A run's components as library spectra. An unnamed one is called by its run and time.
select
    coalesce(p.name, format('{} #{} at {:.3f} min', c.run, c.component, c.rt_s / 60)) as name,
    p.ri, p.ri_scale,
    format('run {}, component {}, {:.3f} min, area {:.0f}', c.run, c.component, c.rt_s / 60, c.area) as comment,
    c.mz,
    list_transform(c.intensity, lambda counts: round(999 * counts / list_max(c.intensity), 1)) as intensity
from components as c
join profiles as p using (run, component)
where c.run = $run and p.run = $run
order by c.rt_s, c.component;
