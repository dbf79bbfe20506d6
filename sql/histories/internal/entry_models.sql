-- One row per entry, with the columns of stored.entries, whichever format it was written in.
create view entry_models as
from stored.entries
union all by name
select
    history, entry, aligned_rt_s / n as rt_s,
    sqrt(greatest(aligned_rt_squares / n - (aligned_rt_s / n) ^ 2, 0)) as spread_s, exp(log_fwhm_s / n) as fwhm_s,
    least(weighted_quality / height, 1) as quality, n, mean_mz as mz, mean_intensity as intensity,
    list_transform(exposure, lambda e: {low: e.low, high: e.high}) as acquired_mz,
    false as learnt, entry as shown_as, false as superseded
from stored.history_sums;
