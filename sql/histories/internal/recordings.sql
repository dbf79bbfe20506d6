-- One row per run: what a fit needs to know of it besides its scans, as JSON.
create view recordings as
select
    r.run,
    {run: r.run, length_s: r.end_s - r.start_s, acquired_mz: r.acquired_mz, figures: d}::json::varchar as recording
from stored.runs as r
join stored.deconvolutions as d on d.run = r.run;
