-- The hits of one spectrum, each with the library's ions.
select h.*, s.mz, s.intensity
from library_search(
    $library, $mz::double[], $intensity::double[], top := $top, observed_ri := $ri::double, on_scale := $ri_scale,
    on_column := $column_class::varchar, by_compound := $by_compound, sim := $sim
) as h
join stored.library_spectra as s using (library, spectrum)
order by h.rank;
