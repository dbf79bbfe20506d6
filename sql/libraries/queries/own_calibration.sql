-- Coefficients fitted to a library's replicates. Most libraries have too few, which is seen without reading spectra.
with replicated as (
    select compound from spectrum_compounds where library = $library group by compound having count(*) > 1
)
select unnest(replicate_calibration(name, library_compounds($library)))
from (select $library as name from replicated having count(*) >= $least);
