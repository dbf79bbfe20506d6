from search_history(
    $history, $library, top := $top, use_ri := $use_ri, ri_tolerance := $ri_tolerance::double, by_compound := $by_compound
);
