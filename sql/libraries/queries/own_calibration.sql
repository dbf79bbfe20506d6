-- Coefficients fitted to a library's replicates. Most libraries have too few, which is seen without reading spectra.
with replicated as (
    select compound from spectrum_compounds where library = $library group by compound having count(*) > 1
),
enough as materialized (
    select $library as name, library_compounds($library) as compounds from replicated having count(*) >= $least
),
fitted as materialized (select replicate_calibration(name, compounds) as own from enough)
select own.calibration, own.compounds from fitted;
