from study_design($history, $by, $paired::varchar, $reference::varchar, $as_groups, $among::varchar[])
order by level_number, pair_number, run;
