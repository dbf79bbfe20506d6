-- A run's components, with the columns of history_sources.
select
    c.component, c.rt_s, ri_at(c.run, c.rt_s) as ri, null::double as ri_sd, c.mz, c.intensity,
    c.rt_s as first_s, c.rt_s as last_s, c.fwhm_s
from decided_components as c
where c.run = $run
order by c.rt_s;
