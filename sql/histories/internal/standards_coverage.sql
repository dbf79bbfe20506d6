-- How much of its internal standards' spectra each run acquired. An entry's area is that of its whole spectrum, so
-- theirs must be too. `cells` names a CTE of `history_cells`.
create macro standards_coverage(cells) as table
select c.history, c.run, avg(c.coverage) as coverage
from query_table(cells) as c
semi join (from stored.standards where kind = 'internal') as s on s.run = c.run and s.component = c.component
group by c.history, c.run;
