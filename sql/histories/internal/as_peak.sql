-- A component as the UDFs take it.
create macro as_peak(found, its_ri, its_masses) as {
    component: found.component, n: 1, rt_s: found.rt_s, ri: its_ri::double, fwhm_s: found.fwhm_s, height: found.height,
    quality: if(found.solvent, 0, found.quality),  -- so a solvent front founds no entry and raises no flag
    mz: found.mz, intensity: found.intensity, acquired_mz: its_masses
};
