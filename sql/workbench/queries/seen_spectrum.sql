from seen_spectrum($mz, $intensity, at_ri := $ri);
