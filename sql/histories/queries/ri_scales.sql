-- The RI scales among some runs, each with the first run that has it.
with given as (
    select unnest($runs::varchar[]) as run, generate_subscripts($runs::varchar[], 1) as place
)
select ri_scale, arg_min(run, place) as run
from run_calibrations
join given using (run)
where ri_scale is not null
group by ri_scale
order by min(place);
