-- One row per batch, calibration and line of the target list that the standards show clearly: what the search took
-- from them.
--   batch: the call of `quantify`
--   calibration: whose standards: a sequence, or `--standards`
--   name: the line's name
--   rt_s: median time in the standards; of several matching peaks in a run, the nearest is taken
--   mz: its ions
--   listed_abundance: of each, in the list
--   abundance: of each in the standards, where that was used in place of the list's; else null
--   supporting_mz: further ions of its spectrum, which decide where the listed ones leave doubt
create view target_references as
select
    r.batch, r.calibration, t.name, r.rt_s, t.mz, t.abundance as listed_abundance, r.abundance,
    r.spectrum_mz[len(t.mz) + 1:] as supporting_mz
from stored.target_references as r
join stored.target_lists as t on t.batch = r.batch and t.position = r.position
order by r.batch, r.calibration, r.position;
