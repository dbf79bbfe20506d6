select
    run, component, changed, array_to_string(decided_in, ', ') as decided_in, gone,
    round(computed_rt_s / 60, 3) as computed_rt_min, round(rt_s / 60, 3) as rt_min,
    round(computed_area, 1) as computed_area, round(area, 1) as area,
    proposed_name, name, array_to_string(rejected, '; ') as rejected
from peak_changes
where list_contains($run_names, run)
order by list_position($run_names, run), coalesce(computed_rt_s, rt_s);
