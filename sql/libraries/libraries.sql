-- One row per spectral library.
--   library: its name
--   spectra: how many it holds
--   compounds: how many compounds they are of
--   with_ri: spectra that have a retention index
--   ri_scales: the scales of those
--   calibration_compounds: compounds whose replicates adjusted its probabilities; 0 where the built-in model serves
--   sources: how many files, runs or histories it came from
--   cosine_first: the share of those replicates whose own compound has the best score among the other spectra
--   ranking_first: the same for the ranking that it learnt, on compounds held out; null where hits go by score
create view libraries as
with contents as (
    select
        library,
        count(*) as spectra,
        count(distinct compound) as compounds,
        count(*) filter (ri is not null or ri_summaries is not null) as with_ri,
        list(distinct ri_scale order by ri_scale) filter (ri_scale is not null) as ri_scales,
        count(distinct source) as sources
    from library_spectra
    group by library
)
select
    library, spectra, compounds, with_ri, ri_scales, if(model is null, 0, calibration_compounds) as calibration_compounds,
    sources, cosine_first, ranking_first
from stored.libraries
join contents using (library);
