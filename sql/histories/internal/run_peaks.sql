-- One row per component, with what matching needs of it.
create view run_peaks as
select
    c.run, c.component, c.area, p.ri_scale, p.name,
    {
        component: c.component, rt_s: c.rt_s, ri: p.ri, fwhm_s: c.fwhm_s, height: c.height, quality: c.quality,
        mz: c.mz, intensity: c.intensity, acquired_mz: r.acquired_mz
    } as peak
from stored.components as c
join profiles as p on p.run = c.run and p.component = c.component
join stored.runs as r on r.run = c.run
where c.area > 0 and c.height > 0;
