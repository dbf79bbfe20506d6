-- One row per run: how its times become RIs, and its areas relative concentrations.
--   run: the run's name
--   ladder: the ladder that serves it, if any
--   ri_scale: `alkane` or `fame`
--   standards_fitted: retention standards that correct it onto the ladder
--   slope: corrected time is `slope * rt_s + offset_s` (Smith 1977 Eq. 1); 1 with fewer than two standards
--   offset_s: see `slope`; 0 with no standard
--   amount_basis: `internal standards` or `total area`
--   reference_area: the area that counts as 100; null if an internal standard is lacking
create view run_calibrations as
select run, ladder, ri_scale, standards_fitted, slope, offset_s, amount_basis, reference_area
from run_scales;
