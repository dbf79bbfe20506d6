-- One row per run: what a search for targets needs to know of it.
create view run_facts as
select
    r.run,
    {
        run: r.run, sim: r.acquisition = 'sim', acquired_mz: r.acquired_mz,
        axis_knots_mz: d.axis_knots_mz, axis_offsets_mz: d.axis_offsets_mz,
        noise_factor: d.noise_factor, noise_floor: d.noise_floor, fwhm_s: d.fwhm_s,
        skew_s_per_mz: d.skew_s_per_mz, saturation_level: d.saturation_level
    } as facts
from stored.runs as r
join stored.deconvolutions as d on d.run = r.run;
