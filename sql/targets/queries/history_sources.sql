-- A history's entries, with the times between which their members elute and their usual width.
with spans as (
    select m.entry, min(m.rt_s) as first_s, max(m.rt_s) as last_s, median(c.fwhm_s) as fwhm_s
    from history_members as m
    join decided_components as c on c.run = m.run and c.component = m.component
    where m.history = $history
    group by m.entry
)
select e.entry, e.name, e.rt_s, e.ri, e.ri_sd, e.mz, e.intensity, s.first_s, s.last_s, s.fwhm_s
from described_entries($history) as e
join spans as s on s.entry = e.entry
order by e.rt_s;
