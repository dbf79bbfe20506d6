-- One row per entry, as if it were a component of one run on its history's time axis.
create view entry_peaks as
select
    history, entry,
    {
        component: entry, n: n, rt_s: aligned_rt_s / n, ri: null::double, fwhm_s: exp(log_fwhm_s / n),
        height: height / n, quality: least(weighted_quality / height, 1),
        mz: mean_mz, intensity: mean_intensity::float[],
        acquired_mz: list_transform(exposure, lambda e: {low: e.low, high: e.high})
    } as peak,
    {
        rt_s: aligned_rt_s / n, aligned_rt_s: aligned_rt_s / n, fwhm_s: exp(log_fwhm_s / n),
        window_s: exp(log_fwhm_s / n) / 2 + 2.5 * sqrt(greatest(aligned_rt_squares / n - (aligned_rt_s / n) ^ 2, 0)),
        mz: mean_mz, intensity: mean_intensity
    } as probe
from stored.history_sums;
