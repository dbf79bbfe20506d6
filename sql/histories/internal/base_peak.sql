-- The mass of a spectrum's largest ion.
create macro base_peak(masses, intensities) as masses[list_position(intensities, list_max(intensities))];
