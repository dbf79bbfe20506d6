-- One row per ion of a spectrum that is held as two lists: `from components, spectrum_rows(mz, intensity)`.
--   ion_mz: the ion's m/z
--   ion_intensity: its intensity
--   percent: its intensity in percent of the base peak
create macro spectrum_rows(mz, intensity) as table
select ion_mz, ion_intensity, 100 * ion_intensity / nullif(base, 0) as percent
from (select unnest(mz) as ion_mz, unnest(intensity) as ion_intensity, list_max(intensity) as base);
