"""A scanning mass spectrometer: peaks in, centroided scans out.

Each ion is read at its own moment of the scan, laid on the background, given ion-counting noise,
rounded to whole counts, clipped at the detector's ceiling, and dropped if it is under the threshold.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hisdb.algorithms.scans import Floats, Scans
from hisdb.simulate.peaks import Peak

SILOXANE_IONS = {
    73: 0.35,
    96: 0.1,
    133: 0.12,
    147: 0.15,
    191: 0.12,
    207: 1.0,
    208: 0.21,
    209: 0.13,
    281: 0.35,
    355: 0.08,
}
AIR_IONS = {18: 0.6, 28: 1.0, 32: 0.3, 40: 0.05, 44: 0.08}
SOLVENT_IONS = {47: 0.15, 49: 1.0, 51: 0.31, 84: 0.64, 86: 0.41, 88: 0.07}  # dichloromethane
SOLVENT_DECAY_S = 20.0
BACKGROUND_DECAY_MZ = 80.0
BLEED_GROWTH = 5.0  # e-folds from the first scan to the last


@dataclass(frozen=True)
class Instrument:
    start_s: float = 60.0
    end_s: float = 300.0
    scan_interval_s: float = 0.5
    mz_range: tuple[int, int] = (40, 400)  # inclusive
    sim_ions: tuple[int, ...] = ()  # when given, only these are acquired
    noise_factor: float = 2.0  # noise SD / sqrt(counts)
    threshold: float = 50.0  # counts under which an ion is not recorded
    bleed: float = 0.0  # counts of m/z 207 in the last scan; it grows with the oven's temperature
    background: float = 0.0  # steady counts at the lowest mass, falling with m/z, and air
    skew: float = 0.0  # share of the scan interval by which the highest mass follows the lowest; Agilent's is negative
    saturation: float | None = None  # counts at the detector's ceiling
    mass_offset: tuple[float, float] = (0.0, 0.0)  # recorded less true m/z, at the lowest and the highest mass
    mass_jitter: float = 0.0  # SD of a recorded m/z
    solvent: float = 0.0  # counts of the solvent's base peak in the first scan; its tail decays from there
    flicker: float = 0.0  # relative SD of every reading, beside the counting noise
    spikes: int = 0  # single readings in the run that jump by up to a thousand times the noise at the threshold
    empty_scans: int = 0  # scans in which nothing is recorded

    def scan_times_s(self) -> Floats:
        scans = int((self.end_s - self.start_s) / self.scan_interval_s + 1e-9) + 1
        return self.start_s + self.scan_interval_s * np.arange(scans, dtype=np.float64)

    def masses(self) -> Floats:
        """The nominal masses acquired, ascending."""
        return np.unique(self.sim_ions or np.arange(self.mz_range[0], self.mz_range[1] + 1)).astype(np.float64)


def simulate_scans(
    peaks: Iterable[Peak], instrument: Instrument | None = None, seed: int | np.random.Generator = 0
) -> Scans:
    """What `instrument` records of `peaks`. Ions that are not acquired are lost from the area."""
    instrument = instrument or Instrument()
    rng = np.random.default_rng(seed)
    rt_s, masses = instrument.scan_times_s(), instrument.masses()
    along_scan = (masses - masses[0]) / max(masses[-1] - masses[0], 1)
    delay_s = instrument.skew * instrument.scan_interval_s * (along_scan - 0.5)  # a scan's time is that of its middle

    expected = _background(instrument, len(rt_s), masses)
    for peak in peaks:
        _add_peak(expected, peak, rt_s, masses, delay_s)
    if instrument.flicker:
        expected *= rng.lognormal(0, instrument.flicker, expected.shape)
    if instrument.spikes:
        noise = instrument.noise_factor * max(instrument.threshold, 1) ** 0.5
        expected.flat[rng.choice(expected.size, instrument.spikes)] += noise * 10 ** rng.uniform(
            1, 3, instrument.spikes
        )
    if instrument.empty_scans:
        expected[rng.choice(len(rt_s), instrument.empty_scans, replace=False)] = 0

    scan, column = np.nonzero(expected >= 0.5)
    counts = expected[scan, column]
    counts = np.rint(counts + instrument.noise_factor * np.sqrt(counts) * rng.standard_normal(len(counts)))
    if instrument.saturation is not None:
        counts = np.minimum(counts, instrument.saturation)
    recorded = counts >= max(instrument.threshold, 1)

    mz = (masses + np.interp(along_scan, (0, 1), instrument.mass_offset))[column[recorded]]
    if instrument.mass_jitter:
        mz += rng.normal(0, instrument.mass_jitter, len(mz))
    offsets = np.searchsorted(scan[recorded], np.arange(len(rt_s) + 1)).astype(np.int64)
    return Scans(rt_s, offsets, mz, counts[recorded])


def _background(instrument: Instrument, scans: int, masses: Floats) -> Floats:
    def spectrum(ions: dict[int, float]) -> Floats:
        return np.array([ions.get(int(mz), 0.0) for mz in masses])

    steady = instrument.background * (np.exp((masses[0] - masses) / BACKGROUND_DECAY_MZ) + 10 * spectrum(AIR_IONS))
    growth = np.exp(BLEED_GROWTH * np.linspace(-1, 0, scans))
    tail = np.exp(-np.arange(scans) * instrument.scan_interval_s / SOLVENT_DECAY_S)
    bleed, solvent = instrument.bleed * spectrum(SILOXANE_IONS), instrument.solvent * spectrum(SOLVENT_IONS)
    return np.asarray(steady + np.outer(growth, bleed) + np.outer(tail, solvent))


def _add_peak(expected: Floats, peak: Peak, rt_s: Floats, masses: Floats, delay_s: Floats) -> None:
    nominal = np.rint(np.asarray(peak.mz, dtype=np.float64))
    shares = np.asarray(peak.intensity, dtype=np.float64) / np.sum(peak.intensity)
    acquired = np.isin(nominal, masses)
    spectrum = np.bincount(np.searchsorted(masses, nominal[acquired]), shares[acquired], minlength=len(masses))
    columns = np.flatnonzero(spectrum)
    scans = slice(*np.searchsorted(rt_s, peak.span_s()))
    expected[scans, columns] += spectrum[columns] * peak.signal(rt_s[scans, None] + delay_s[columns])
