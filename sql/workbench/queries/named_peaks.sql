-- The names in runs that have each of $words, with the number of runs and the largest such peak of the latest.
select n.name, count(distinct n.run) as run_count, arg_max({run: n.run, rt_s: c.rt_s}, (r.ingest_order, c.area)) as latest
from identified_components as n
join decided_components as c on c.run = n.run and c.component = n.component
join stored.runs as r on r.run = n.run
where has_words(n.name, $words)
group by n.name
order by run_count desc, n.name
limit $most;
