-- The standards that the chosen runs lack. Blanks and ladders are not expected to hold them.
select
    s.kind, s.name,
    s.kind = 'internal' and l.ladder is null
        and list_bool_or(list_transform(m.internal_standards, lambda i: i.name = s.name and i.rt_s is null)) as waits,
    r.method,
    list(s.run order by r.ingest_order) as lacking
from stored.standards as s
semi join chosen using (run)
join stored.runs as r on r.run = s.run
join stored.methods as m on m.method = r.method
left join run_ladders as l on l.run = s.run
where s.component is null and r.role not in ('blank', 'ladder') and l.ladder_run is distinct from s.run
    and (s.kind = 'internal' or l.ladder is not null)
group by all
order by s.kind, s.name;
