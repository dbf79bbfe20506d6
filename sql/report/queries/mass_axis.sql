select axis_knots_mz, axis_offsets_mz from stored.deconvolutions where run = $run;
