select r.method, m.matching
from stored.runs as r
left join stored.methods as m using (method)
where r.run = $run;
