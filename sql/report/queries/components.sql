-- A run's components, with all that is drawn of them.
select
    c.*, p.ri, p.rel_conc, p.name,
    c.mz[list_position(c.intensity, list_max(c.intensity))] as base_mz
from components as c
join profiles as p on p.component = c.component
where c.run = $run and p.run = $run
order by c.component;
