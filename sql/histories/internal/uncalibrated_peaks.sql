-- One row per component, with what matching needs of it, short of its RI.
create view uncalibrated_peaks as
select
    c.run, c.component, c.area,
    {
        component: c.component, n: 1, rt_s: c.rt_s, ri: null::double, fwhm_s: c.fwhm_s, height: c.height,
        quality: c.quality, mz: c.mz, intensity: c.intensity, acquired_mz: r.acquired_mz
    } as peak
from stored.components as c
join stored.runs as r on r.run = c.run
where c.area > 0 and c.height > 0;
