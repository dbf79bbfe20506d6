-- One row per component, with what matching needs of it.
create view run_peaks as
select c.run, c.component, c.area, p.name, as_peak(c, p.ri, r.acquired_mz) as peak
from decided_components as c
join stored.runs as r on r.run = c.run
join profiles as p on p.run = c.run and p.component = c.component
where c.area > 0 and c.height > 0;
