-- The rows of the relation `hits` (keys, ri, column_class, program, and any others), judged by the relation `windows`,
-- which is like ri_windows. Koo et al. (2014) discard a hit only for an RI outside a reliable window.
create macro filtered_by_ri(hits, windows) as table
select
    h.* exclude (keys, column_class, program),
    if(h.ri not between w.low and w.high, 'discarded', 'preserved') as verdict,
    w.ri as literature_ri, w.low as ri_low, w.high as ri_high, w.basis,
    if(h.ri is null, 'no RI on the alkane scale', w.note) as note
from query_table(hits) as h,
    ri_window_among(windows, h.column_class, h.program, h.keys.name, h.keys.cas, h.keys.inchikey, null) as w;
