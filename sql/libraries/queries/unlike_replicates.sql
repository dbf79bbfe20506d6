-- Those of the spectra $numbers that resemble none of the other replicates of their name.
select new.accession, max(spectral_similarity(new.mz, new.intensity, other.mz, other.intensity)) as score
from stored.library_spectra as new
join stored.library_spectra as other
    on other.library = new.library and folded_name(other.name) = folded_name(new.name) and other.spectrum <> new.spectrum
where new.library = $library and list_contains($numbers, new.spectrum)
group by new.accession
having score < 0.8
order by new.accession;
