-- One row per method. Runs that were ingested with no method file belong to `default`.
--   method: its name
--   retention_standards: RIs of the n-alkanes added to each sample
--   internal_standards: each one's name, ions (`mz`, `intensity`) and position (`ri` or `rt_s`)
--   column_class: the stationary phase's class, for literature RIs
--   program: `isothermal`, `ramp` or `complex`
--   dead_time_s: hold-up time, for isothermal RIs
--   ri_scale: `alkane` or `fame`, if the method file says
--   deconvolution: the settings that the file gave, as JSON
--   matching: likewise, for histories
create view methods as
select
    method, retention_standards, internal_standards, column_class, program, dead_time_s, ri_scale,
    deconvolution, matching
from stored.methods;
