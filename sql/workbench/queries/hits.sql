from library_search($name, $mz, $intensity, top := $top) where $run is null or $rt_s is null or true;
