-- One row per component, with what matching needs of it.
create view run_peaks as
select u.run, u.component, u.area, p.name, struct_update(u.peak, ri := p.ri) as peak
from uncalibrated_peaks as u
join profiles as p on p.run = u.run and p.component = u.component;
