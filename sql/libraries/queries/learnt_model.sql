-- What a library learns from its replicates. Most libraries have too few, which is seen without reading spectra.
with known as materialized (from spectrum_compounds where library = $library),
enough as materialized (
    select (select list({library: 1, spectrum: spectrum, compound: hash(compound), mw: mw}) from known) as compounds
    from (select compound from known group by compound having count(*) > 1)
    having count(*) >= $least
),
fitted as materialized (select learnt_from_replicates($library, compounds) as own from enough)
select own.* from fitted where own.model is not null;
