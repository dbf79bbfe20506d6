-- One row per round of `getid` for one component and candidate left in it, as in Table IV of Adams et al. (1979).
--   round: from 1; the weights are found anew in each
--   candidate: the compound
--   relative: its weighted similarity in this round (Eq. 3); null for a lone candidate
--   absolute: its unweighted similarity (Eq. 4), which is the same in every round
--   eliminated: whether it goes at the end of this round
create macro getid_rounds(
    run_name, library_name, component_number, standard_name := null, from_history := false,
    window_sd := 5, rrt_range := null, mz_range := [41, 300]
) as table
select
    round, unnest(candidates) as candidate, unnest(relatives) as relative, unnest(absolutes) as absolute,
    unnest(eliminations) as eliminated
from getid_steps(
    run_name, library_name, component_number, standard_name, from_history, window_sd, rrt_range, mz_range
)
order by round, eliminated, relative desc;
