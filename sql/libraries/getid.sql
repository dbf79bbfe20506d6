-- One row per component of a run, identified by GETID (Adams et al. 1979) among a library's replicates, or with
-- `from_history` among a history's named entries. Candidates lie within `window_sd` standard deviations of it ('inf'
-- takes all), or else within `rrt_range`. Without a standard, times in minutes serve as relative retentions.
--   run: the run's name
--   component: its number in the run
--   rt_s: observed time of the apex
--   rrt: that time over the standard's
--   name: the name given; null unless `status` is `named`
--   status: `named`, `not in library` (absolute similarity under 0.5), `no candidate` or `no standard`
--   candidate: the compound that was left
--   absolute: its absolute similarity (Eq. 4), from 0 to 1
--   relative: its relative similarity (Eq. 3) in the last round; null for a lone candidate
--   rival: the other compound of that round
--   rival_relative: the rival's relative similarity
--   deciding_mz: the ions that did most to put the candidate first
--   deciding: for each its `weight` (F - 1), and its percent as `observed`, in the `candidate` and in the `rival`
--   eliminated: the other candidates, the last to go first
create macro getid(
    run_name, library_name, standard_name := null, from_history := false,
    window_sd := 5, rrt_range := null, mz_range := [41, 300]
) as table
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
    from stored.components as c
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
),
listed as materialized (
    select
        (select list({name: name, n: n, mz: mz, sums: sums, squares: squares} order by place) from compounds) as known,
        list({component: component, mz: mz, intensity: intensity, candidates: places}) as unknowns
    from peaks
    join windowed using (component)
),
decisions as materialized (
    select getid_decisions(coalesce(known, []), coalesce(unknowns, []), mz_range) as found from listed
),
decided as (select unnest(found) as d from decisions)
select
    p.run, p.component, p.rt_s, if(standard_name is null, null, p.rrt) as rrt,
    if(d.absolute >= 0.5, d.candidate, null) as name,
    case
        when p.rrt is null then 'no standard'
        when d.candidate is null then 'no candidate'
        when d.absolute < 0.5 then 'not in library'
        else 'named'
    end as status,
    d.candidate, d.absolute, d.relative, d.eliminated[1] as rival, d.rival_relative,
    list_transform(d.deciding, lambda ion: ion.mz) as deciding_mz, d.deciding, d.eliminated
from peaks as p
left join decided on d.component = p.component
order by p.component;
