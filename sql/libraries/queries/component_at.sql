-- A run's component as a library spectrum: number $component, or the one with most signal at $rt_s, give or take 6 s.
select
    $name as name, c.run || '#' || c.component as accession, c.run as source, c.rt_s,
    if(p.ri_extrapolated, null, p.ri) as ri, if(p.ri_extrapolated, null, p.ri_scale) as ri_scale, m.column_class,
    c.mz, c.intensity
from decided_components as c
join profiles as p using (run, component)
join stored.runs as r using (run)
left join stored.methods as m using (method)
where c.run = $run and (c.component = $component::bigint or abs(c.rt_s - $rt_s::double) <= 6)
order by ln(c.height) - 4 * ln(2) * ((c.rt_s - $rt_s::double) / greatest(c.fwhm_s, 2)) ** 2 desc
limit 1;
