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
with problem as materialized (
    from getid_problem(run_name, library_name, standard_name, from_history, window_sd, rrt_range, mz_range)
),
peaks as (select unnest(u) from (select unnest(unknowns) as u from problem)),
decisions as materialized (
    select getid_decisions(known, unknowns, mz_range) as found from problem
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
order by p.rt_s, p.component;
