-- One row per name in a library and ion: the record of FIXLIB (Adams et al. 1979).
--   library: the library's name
--   name: the compound's name; spectra are replicates when their names agree, however they are typed
--   mz: the ion
--   n: the compound's replicates; one that lacks the ion counts as zero
--   sum: of the ion's intensities, in percent of the base peak
--   sum_of_squares: of the same
create view library_replicates as
select collection as library, name, mz, n, sum, sum_of_squares from replicate_ions where not is_history;
