from standard_check($run, $library, $standard, from_history := $from_history, mz_range := $mz_range::integer[]);
