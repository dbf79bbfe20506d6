-- The spectra of some runs. The bounds let DuckDB skip the other runs' row groups.
select run, component, rt_s, area, mz, intensity
from decided_components
where run between list_min($names) and list_max($names) and list_contains($names, run)
order by run, rt_s;
