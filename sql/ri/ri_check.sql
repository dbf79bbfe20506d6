-- Exactly one row: whether a measured RI fits a compound, given by name, CAS number, InChIKey or CID. The column
-- class and program are those given, else those of `method`, else unknown. ri_window_for chooses the window.
--   compound: the compound
--   measured_ri: the RI that was asked about
--   verdict: `inside`, `outside` or `no basis`
--   column_class: of the window used, else as asked
--   program: likewise
--   n: values behind the window
--   ri: their center
--   low: the window's lower end, at 0.99
--   high: its upper end
--   basis: `compound`, `pooled` or `unreliable`; null when there is no window
--   note: why there is no basis, or what else to know
create macro ri_check(compound, ri, column_class := null, program := null, method := null) as table
with default_windows as not materialized (from ri_windows)
select checked.*
-- Renamed, since the views below have columns of the parameters' names.
from (
    select compound, ri, column_class, program, method
) as wanted (by_text, at_ri, in_class, in_program, by_method),
ri_check_among(
    'default_windows', wanted.by_text, wanted.at_ri, wanted.in_class, wanted.in_program, wanted.by_method
) as checked;
