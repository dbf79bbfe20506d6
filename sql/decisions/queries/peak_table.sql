from peak_table
where list_contains($run_names, run) and (area_percent < $least_percent) is not true
order by list_position($run_names, run), rt_s, component;
