-- The settings of library search and `identify`, where the caller gives none.
create macro search_defaults() as {
    ri_tolerance: 40.0::double,  -- about a library's own RI; laboratories with like columns differ by this much
    threshold: 0.5::double,
    large_peaks: 30,
    telling_ions: 10  -- a weaker peak says little of how much of its run a library holds
};
