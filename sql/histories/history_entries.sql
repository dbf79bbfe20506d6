-- One row per compound in a history.
--   history: the history's name
--   entry: its number, which never changes and is never given again
--   name: as given with `history name`, here or in another history of the method, else as identified from a library
--   n: members that hold it
--   rt_s: median of their observed times
--   ri: mean retention index; null without a calibration, or if the members' scales differ
--   ri_sd: its standard deviation
--   ri_scale: `alkane` or `fame`
--   rel_conc: mean amount in the members that hold it, each with its `scale` applied
--   rel_conc_rsd: its standard deviation, in percent of the mean
--   base_mz: mass of the largest ion
--   mz: masses of the spectrum that the members agree on
--   intensity: counts at the apex of an average member
--   fwhm_s: width at half height
--   main_mz: its four largest ions
--   changed: what a person did to it, such as `merged, named`; else null
create view history_entries as
select
    history, entry, name, n, rt_s, ri, ri_sd, ri_scale, rel_conc, rel_conc_rsd, base_mz, mz, intensity,
    fwhm_s, main_mz, changed
from described_entries(null);
