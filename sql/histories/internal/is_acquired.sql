-- As in a look into raw scans, a quarter of a spectrum's ion current must lie in the acquired masses.
create macro is_acquired(masses, intensities, ranges) as
list_sum(list_transform(intensities, lambda counts, k: counts * (
    len(list_filter(ranges, lambda a: masses[k] between a.low and a.high)) > 0
)::integer)) >= list_sum(intensities) / 4;
