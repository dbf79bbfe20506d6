-- One row: the `known` compounds of a replicate library, and a run's `unknowns`, each with the places among those of
-- the candidates in its window. The arguments are those of `getid`.
create macro getid_problem(run_name, library_name, standard_name, from_history, window_sd, rrt_range, mz_range) as table
with spectra as (
    select
        replicate_of, any_value(n)::integer as n, list(mz order by mz) as mz,
        list(sum order by mz) as sums, list(sum_of_squares order by mz) as squares
    from replicate_ions
    where collection = library_name and is_history = from_history
    group by replicate_of
),
compounds as materialized (
    select *, (row_number() over (order by rrt, replicate_of))::integer as place
    from replicate_retention(library_name, from_history, standard_name)
    join spectra using (replicate_of)
),
peaks as materialized (
    select c.run, c.component, c.rt_s, c.mz, c.intensity, c.rt_s / if(standard_name is null, 60, s.rt_s) as rrt
    from decided_components as c
    left join standard_check(run_name, library_name, standard_name, from_history := from_history, mz_range := mz_range) as s
        on true
    where c.run = run_name
),
windowed as (
    select p.component, list(k.place order by k.place) as places
    from peaks as p
    join compounds as k on p.rrt is not null and case
        when k.rrt is null then true
        when rrt_range is not null then k.rrt between (rrt_range::double[])[1] and (rrt_range::double[])[2]
        else abs(p.rrt - k.rrt) <= window_sd::double * k.rrt_sd
    end
    group by p.component
)
select
    coalesce((select list({name: name, n: n, mz: mz, sums: sums, squares: squares} order by place) from compounds), [])
        as known,
    coalesce(list({
        run: run, component: component, rt_s: rt_s, rrt: rrt, mz: mz, intensity: intensity, candidates: coalesce(places, [])
    }), []) as unknowns
from peaks
left join windowed using (component);
