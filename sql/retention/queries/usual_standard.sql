-- An internal standard as it usually is: the middle one by area, of the method's latest runs that have it alone.
with latest as (
    select s.run, s.component, s.area
    from stored.standards as s
    join stored.runs as r on r.run = s.run
    where s.kind = 'internal' and s.name = $name and s.component is not null
        and r.method = $method and r.acquisition = $acquisition
    order by r.ingest_order desc
    limit $others
)
select c.component, c.rt_s, c.area, c.mz, c.intensity
from latest as s
join decided_components as c on c.run = s.run and c.component = s.component and c.area = s.area
qualify row_number() over (order by c.area) = (count(*) over () + 1) // 2;
