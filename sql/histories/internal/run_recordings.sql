-- One row per run, with what a look into its raw scans needs.
create view run_recordings as
select
    r.run, r.method, r.role, r.sequence, r.acquired_at, r.ingest_order, r.start_s, r.end_s,
    {
        run: r.run, acquired_mz: r.acquired_mz, noise_floor: d.noise_floor, saturation_level: d.saturation_level,
        axis_knots_mz: d.axis_knots_mz, axis_offsets_mz: d.axis_offsets_mz
    } as recording
from stored.runs as r
join stored.deconvolutions as d on d.run = r.run;
