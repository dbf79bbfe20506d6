-- One row per round of GETID for one component, with a list over the round's candidates in each column but the first.
create macro getid_steps(
    run_name, library_name, component_number, standard_name, from_history, window_sd, rrt_range, mz_range
) as table
with problem as materialized (
    from getid_problem(run_name, library_name, standard_name, from_history, window_sd, rrt_range, mz_range)
),
solved as materialized (
    select getid_rounds_of(known, list_filter(unknowns, lambda u: u.component = component_number), mz_range) as found
    from problem
)
select unnest(step) from (select unnest(found) as step from solved);
