-- One row per named entry of a history and ion: its members, as a FIXLIB library (Adams et al. 1979).
--   history: the history's name
--   entry: the entry's number
--   name: its name
--   mz: the ion
--   n: the compound's replicates; one that lacks the ion counts as zero
--   sum: of the ion's intensities, in percent of the base peak
--   sum_of_squares: of the same
create view history_replicates as
select collection as history, replicate_of::integer as entry, name, mz, n, sum, sum_of_squares
from replicate_ions
where is_history;
