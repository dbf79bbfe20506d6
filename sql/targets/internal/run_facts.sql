-- One row per run: what a search for targets needs to know of it, as JSON.
-- A run that declares no mass range may have scanned as far as the others of its sequence and method.
create view run_facts as
with ranges as (
    select
        run, method, acquisition, acquired_mz, mz_range_declared,
        min(acquired_mz[1].low) over alike as low_mz,
        max(acquired_mz[-1].high) over alike as high_mz
    from stored.runs
    window alike as (partition by sequence, method, instrument, acquisition)
)
select
    r.run, r.method,
    to_json({
        sim: r.acquisition = 'sim', acquired_mz: r.acquired_mz,
        sequence_mz: if(r.mz_range_declared, null, [r.low_mz, r.high_mz]),
        figures: struct_update(d, settings := null)
    })::varchar as facts
from ranges as r
join stored.deconvolutions as d on d.run = r.run;
