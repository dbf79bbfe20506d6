select spectrum, name, mz, intensity, ri, ri_scale, rt_s
from stored.library_spectra
where library = $library and spectrum in (select unnest($spectra::integer[]));
