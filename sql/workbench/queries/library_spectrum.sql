from library_spectra where library = $name and spectrum = $number;
