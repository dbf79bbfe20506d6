from identify_history(
    $history, $library, threshold := $threshold::double, use_ri := $use_ri, ri_tolerance := $ri_tolerance::double
);
