-- One row per run: how its method's standards came out.
create view run_quality as
select
    run,
    null::integer as standards_expected,
    null::integer as standards_found,
    null::double as standard_area,
    null::double as drift_s
from stored.runs;
