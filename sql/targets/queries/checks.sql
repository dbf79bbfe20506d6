from checks_made($batch::integer, only_runs := $runs::varchar[]);
