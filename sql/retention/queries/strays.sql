-- Internal standards of the chosen runs that lie far from where their method's other runs have them: look-alikes,
-- taken because the standard itself is absent. Only runs that retention standards correct can tell.
with corrected as (
    select s.run, s.name, s.ri, r.method
    from run_standards as s
    join run_calibrations as k on k.run = s.run
    join stored.runs as r on r.run = s.run
    where s.kind = 'internal' and s.found and k.standards_fitted >= 2
),
usual as (
    select method, name, median(ri) as ri, mad(ri) as spread_ri
    from corrected
    group by method, name
    having count(*) >= 3
)
select c.run, c.name
from corrected as c
join usual as u using (method, name)
semi join chosen using (run)
where abs(c.ri - u.ri) > greatest($least_ri, 10 * u.spread_ri);
