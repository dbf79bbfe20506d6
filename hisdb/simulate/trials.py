"""Kinds of run on which a deconvolution is tried, each with one difficulty."""

from dataclasses import dataclass, replace

import numpy as np

from hisdb.algorithms.scans import Scans
from hisdb.simulate.instrument import Instrument, simulate_scans
from hisdb.simulate.mixtures import MARGIN_FWHM, random_mixture
from hisdb.simulate.peaks import Peak

QUADRUPOLE = Instrument(
    scan_interval_s=0.35, mz_range=(40, 450), noise_factor=3.0, threshold=100.0, bleed=2e4, background=200.0, skew=-0.8
)
HEIGHT_RANGE = (2e4, 1e7)  # counts over all ions, near enough
WIDTH_RSD = 0.07


@dataclass(frozen=True)
class Trial:
    instrument: Instrument = QUADRUPOLE
    fwhm_s: float = 2.3
    tailing: float = 0.5
    mean_gap_fwhm: float = 3.0
    min_gap_fwhm: float = 0.3

    def draw(self, compounds: int, seed: int = 0) -> tuple[list[Peak], Scans]:
        """A random mixture, and a run of it that is as long as it needs."""
        rng = np.random.default_rng(seed)
        length_s = self.fwhm_s * (2 * MARGIN_FWHM + compounds * self.mean_gap_fwhm)
        instrument = replace(self.instrument, end_s=self.instrument.start_s + length_s)
        peaks = random_mixture(
            compounds,
            instrument,
            rng,
            area_range=(HEIGHT_RANGE[0] * self.fwhm_s, HEIGHT_RANGE[1] * self.fwhm_s),
            fwhm_s=self.fwhm_s,
            tailing=self.tailing,
            min_gap_fwhm=self.min_gap_fwhm,
        )
        peaks = [replace(peak, fwhm_s=peak.fwhm_s * rng.lognormal(0, WIDTH_RSD)) for peak in peaks]
        return peaks, simulate_scans(peaks, instrument, rng)


TRIALS = {
    "quadrupole": Trial(),
    "TOF, 40 scans a peak": Trial(replace(QUADRUPOLE, scan_interval_s=0.05, skew=0.0), fwhm_s=2.0),
    "2 scans a peak": Trial(replace(QUADRUPOLE, scan_interval_s=1.0, skew=0.9), fwhm_s=2.0, min_gap_fwhm=0.5),
    "peaks a minute wide": Trial(replace(QUADRUPOLE, scan_interval_s=2.0), fwhm_s=60.0),
    "crowded": Trial(mean_gap_fwhm=1.2),
    "tailing": Trial(tailing=3.0),
    "fronting": Trial(tailing=-3.0),
    "saturated": Trial(replace(QUADRUPOLE, saturation=2e5)),
    "no threshold": Trial(replace(QUADRUPOLE, threshold=0.0, background=2000.0)),
    "no background": Trial(replace(QUADRUPOLE, bleed=0.0, background=0.0)),
    "unsteady source": Trial(replace(QUADRUPOLE, flicker=0.08)),
    "solvent, spikes, empty scans": Trial(replace(QUADRUPOLE, solvent=1e6, spikes=200, empty_scans=8)),
    "drifting mass axis": Trial(replace(QUADRUPOLE, mass_offset=(-0.3, 0.7), mass_jitter=0.06)),
}
