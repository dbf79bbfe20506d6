-- A run's components, with all that is drawn of them.
select c.*, p.ri, p.rel_conc, p.name, p.base_mz, p.changed, k.description
from components as c
join profiles as p on p.component = c.component
join component_classes as k on k.component = c.component
where c.run = $run and p.run = $run and k.run = $run
order by c.rt_s, c.component;
