-- A row of `entry_models` as the UDFs take it.
create macro as_entry(model, its_ri) as {
    entry: model.entry, shown_as: model.shown_as, rt_s: model.rt_s, spread_s: model.spread_s, ri: its_ri::double,
    fwhm_s: model.fwhm_s, asymmetry: model.asymmetry, tail: model.tail, quality: model.quality, n: model.n,
    mz: model.mz, intensity: model.intensity, acquired_mz: model.acquired_mz
};
