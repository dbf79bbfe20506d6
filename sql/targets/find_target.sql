-- One row: a target looked for in a run's stored scans, as `quantify` does, but with no standards and nothing stored.
-- `ions` is written as in a target list, and `options` is JSON such as '{"algorithm": "published"}'.
--   run: the run's name
--   detected: whether it was found
--   status: as in the view `quantify`
--   rt_s: observed time of the apex
--   signal: counts x seconds of the main ion
--   flags: as in the view `quantify`
--   interfered_mz: ions to which something else contributed
--   reason: why it was or was not detected
--   elution_rt_s: times of the reconstructed chromatogram
--   elution: its counts
create macro find_target(run_name, ions, from_s, to_s, options := '{}') as table
with searched as materialized (
    select f.run, search_target(f.run, f.facts, ions, from_s, to_s, options) as hit
    from run_facts as f
    where f.run = run_name
)
select
    run, hit.status = 'DETECTED' as detected, hit.status, hit.rt_s, hit.signal, hit.flags, hit.interfered_mz,
    hit.reason, hit.elution_rt_s, hit.elution
from searched;
