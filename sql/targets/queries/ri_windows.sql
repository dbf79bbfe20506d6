-- The times of the windows in RI, in each chosen run.
select c.run, t.position, rt_at(c.run, t.ri_start) as start_s, rt_at(c.run, t.ri_end) as end_s
from chosen as c, listed as t
where t.ri_start is not null;
