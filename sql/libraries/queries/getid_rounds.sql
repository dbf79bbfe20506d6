from getid_rounds(
    $run, $library, $component::integer, standard_name := $standard::varchar, from_history := $from_history,
    window_sd := $window_sd, rrt_range := $rrt_range::double[], mz_range := $mz_range::integer[]
);
