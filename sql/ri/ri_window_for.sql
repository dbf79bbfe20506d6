-- Exactly one row: the window that serves a compound under a column class and program, spelled as in `methods`.
-- Join it laterally to look up many compounds at once. Values of an unknown program serve where the program asked
-- for has none; those of another class never do.
--   compound: the compound in ri_windows, or null if none is found
--   column_class: of the window used
--   program: of the window used
--   n: values behind it
--   ri: their center
--   low: its lower end; null when there is no basis to judge an RI
--   high: its upper end
--   basis: `compound`, `pooled` or `unreliable`; null when there is no window
--   matched_by: `inchikey`, `cid`, `cas`, `name` or `skeleton`, which are tried in this order
--   note: why there is no window, or what else to know
create macro ri_window_for(column_class, program, name := null, cas := null, inchikey := null, cid := null) as table
with default_windows as not materialized (from ri_windows)
select served.*
-- Renamed, since the views below have columns of the parameters' names.
from (
    select column_class, program, name, cas, inchikey, cid
) as wanted (of_class, of_program, by_name, by_cas, by_inchikey, by_cid),
ri_window_among(
    'default_windows', wanted.of_class, wanted.of_program, wanted.by_name, wanted.by_cas, wanted.by_inchikey,
    wanted.by_cid
) as served;
