-- One row per compound and condition: the range in which 99% of its retention indices are expected. These are the
-- rows of ri_windows_with(), kept at each import so that a lookup is quick.
--   compound: the text under which it was first imported
--   column_class: the stationary phase's class, or `unknown`
--   program: the temperature program, or `unknown`
--   n: values behind the window, less outliers
--   ri: their mean, or a summary's median
--   low: the window's lower end; null if `unreliable`, since RI must then reject nothing
--   high: its upper end
--   basis: `compound` from ten values, `pooled` below that, or `unreliable`
--   sd: the values' maximum-likelihood standard deviation
--   rejected: the outliers, as published
--   note: why it is unreliable, or what else to know
create view ri_windows as
select compound, column_class, program, n, ri, low, high, basis, sd, rejected, note
from stored.ri_windows;
