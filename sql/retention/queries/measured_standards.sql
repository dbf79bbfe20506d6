-- Rows of stored.standards with their areas as `measured`.
select s.* replace (m.area as area)
from stored.standards as s
join measured as m on m.run = s.run and m.name = s.name
where s.kind = 'internal';
