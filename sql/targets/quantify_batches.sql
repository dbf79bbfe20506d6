-- One row per call of `quantify`.
--   batch: its number, from 1
--   quantified_at: when, in UTC
--   source_path: the target list's file
--   source_sha256: checksum of that file
--   settings: the complete settings of the search, as JSON
--   curve: as asked: `auto`, `response-factor`, `linear` or `quadratic`
--   weighting: as asked: `auto`, `none`, `1/x` or `1/x2`
--   standards: the runs named with `--standards`; null where each sequence has its own
--   hisdb_version: the version that measured it
create view quantify_batches as
select batch, quantified_at, source_path, source_sha256, settings, curve, weighting, standards, hisdb_version
from stored.quantify_batches;
