-- One row per compound of a replicate library: its retention relative to the standard's, or its time in minutes
-- where there is no standard. A replicate is set against the standard of its own source if that has just one.
create macro replicate_retention(of_collection, from_history, standard_name) as table
with spectra as materialized (
    select replicate_of, name, source, rt_s, rrt
    from replicate_spectra
    where collection = of_collection and is_history = from_history
),
standard_spectra as (from spectra where folded_name(name) = folded_name(standard_name)),
overall as (select avg(rt_s) as rt_s, avg(rrt) as rrt from standard_spectra),
by_source as (select source, min(rt_s) as rt_s from standard_spectra group by source having count(*) = 1),
positions as (
    select
        s.replicate_of, s.name,
        case
            when standard_name is null then s.rt_s / 60
            when folded_name(s.name) = folded_name(standard_name) then 1
            else coalesce(s.rrt / coalesce(o.rrt, 1), s.rt_s / coalesce(own.rt_s, o.rt_s))
        end as place
    from spectra as s
    cross join overall as o
    left join by_source as own using (source)
),
compounds as (
    select replicate_of, min(name) as name, avg(place) as rrt, stddev_samp(place) as sd from positions group by replicate_of
)
select
    replicate_of, name, rrt,
    -- One replicate has no spread, and a few from one day have too little.
    greatest(coalesce(sd, median(sd / rrt) over () * rrt, 0.005 * rrt), 0.002 * rrt) as rrt_sd
from compounds;
