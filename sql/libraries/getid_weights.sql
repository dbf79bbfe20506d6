-- One row per round of `getid` for one component, ion that has a weight, and candidate, as in Table V of Adams et al.
-- (1979). Ions with an F of 1 or less have no weight, and no rows.
--   round: from 1
--   mz: the ion
--   weight: F - 1 (Eq. 1)
--   observed: the ion in the component, in percent of its base peak
--   candidate: the compound
--   mean: the ion in that compound's replicates
create macro getid_weights(
    run_name, library_name, component_number, standard_name := null, from_history := false,
    window_sd := 5, rrt_range := null, mz_range := [41, 300]
) as table
select
    round, ion.mz as mz, ion.weight as weight, ion.observed as observed,
    unnest(candidates) as candidate, unnest(ion.means) as mean
from (select round, candidates, unnest(ions) as ion from getid_steps(
    run_name, library_name, component_number, standard_name, from_history, window_sd, rrt_range, mz_range
))
order by round, ion.mz, candidate;
