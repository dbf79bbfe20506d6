-- One row per run: what its deconvolution measured of the instrument, and the settings used. A figure that the run
-- cannot tell is null, and one that the settings give is repeated here.
--   run: the run's name
--   algorithm: `unimodal` or `cleanup`
--   noise_factor: noise SD over the square root of the counts
--   noise_floor: counts below which an ion is lost in noise or under the data system's threshold
--   fwhm_s: half-height width of a typical peak
--   skew_s_per_mz: how much later than the mass below it each is read; negative from high to low, and null in SIM
--   saturation_level: counts at the detector's ceiling, if the run reached it
--   axis_knots_mz: recorded m/z at which the mass axis's offset was measured
--   axis_offsets_mz: recorded less nominal m/z at each of those
--   settings: the complete [deconvolution] table as JSON; null stands for what was measured
--   hisdb_version: the version that deconvolved it
--   threshold: counts under which the data system records nothing; 0 if it records all
--   gaps_s: the times in which nothing was acquired, because the filament or the detector was off
--   unexplained_share: 0 to 1, the part of the signal in peaks that is in no component
--   unexplained_rt_s: the times of most of that, the largest first
--   modulation_s: the modulator's period, if this is a GCxGC run
create view deconvolutions as
select
    run, settings ->> 'algorithm' as algorithm, noise_factor, noise_floor, fwhm_s, skew_s_per_mz, saturation_level,
    axis_knots_mz, axis_offsets_mz, settings, hisdb_version, threshold, gaps_s,
    unexplained_share, unexplained_rt_s, modulation_s
from stored.deconvolutions;
