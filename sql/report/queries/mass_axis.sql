select axis_knots_mz, axis_offsets_mz, skew_s_per_mz from stored.deconvolutions where run = $run;
