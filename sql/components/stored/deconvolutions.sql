-- One row per run: how it was deconvolved, and what was measured on the way.
create table stored.deconvolutions (
    run varchar not null,
    component_count integer not null,
    saturated_count integer not null,
    total_area double not null,  -- without solvent fronts
    noise_factor double,
    noise_floor double,
    fwhm_s double,
    skew_s_per_mz double,
    saturation_level double,
    axis_knots_mz double[],
    axis_offsets_mz double[],
    settings varchar not null,  -- JSON, complete
    hisdb_version varchar not null,
    threshold double,
    baseline_sd double,
    flicker double,
    sim_skew_scans double,
    gaps_s struct(start_s double, end_s double)[],
    skew_centre_mz double,
    selected_ions boolean,
    sparse_end_mz integer,
    unexplained_share double,
    unexplained_rt_s double[],
    modulation_s double
);
