"""Signs that a run's components are not to be trusted: peaks that none explains, and the slices of GCxGC."""

from collections.abc import Sequence

import numpy as np

from hisdb.algorithms.deconvolution.describe import total_signal
from hisdb.algorithms.deconvolution.result import Component
from hisdb.algorithms.signal.coverage import Booleans, stretches
from hisdb.algorithms.signal.noise import MAD_TO_SD
from hisdb.algorithms.signal.prepare import Signal
from hisdb.algorithms.signal.similarity import Spectrum, cosine_rows, highest_mz, spectrum_matrix

BACKGROUND_FWHM = 20  # on each side
PEAK_Z = 5.0
MISFIT = 0.2  # of the components at that time: less is an error in their areas, and no peak of its own
LARGEST_PLACES = 5
MODULATION_S = (1.0, 20.0)
MIN_PERIOD_FWHM = 5.0
SAME_SPECTRUM = 0.9
AT_ONCE = 64  # components whose spectra are compared with their successors'
MIN_SLICED_SHARE, MIN_SLICED_COMPOUNDS = 0.25, 3  # of the components; a homologous series is evenly spaced too


def unexplained(signal: Signal, components: Sequence[Component], included: Booleans) -> tuple[float, tuple[float, ...]]:
    """The share of the signal in peaks that is in no component, in the `included` scans, and where most of it is."""
    traces, size = signal.traces, max(int(signal.fwhm_scans), 1)
    fitted = total_signal(components, traces.rt_s)
    counted = included & (total_signal((c for c in components if c.solvent), traces.rt_s) == 0)
    residual, fitted, rt_s, counted = (
        row[: len(row) // size * size].reshape(-1, size).mean(axis=1)
        for row in (traces.counts.sum(axis=0) - fitted, fitted, traces.rt_s, counted)
    )
    # No window reaches into times that are left out, or the tail that outlasts a solvent front would look like a peak.
    ends = np.repeat(np.arange(len(residual))[:, None], 2, axis=1)
    for start, stop in stretches(counted == 1):
        ends[start:stop] = start, stop - 1
    reach = np.arange(len(residual))[:, None] + np.arange(-BACKGROUND_FWHM, BACKGROUND_FWHM + 1)
    windows = residual[reach.clip(ends[:, :1], ends[:, 1:])]
    background = np.sort(windows)[:, BACKGROUND_FWHM]
    scatter = MAD_TO_SD * np.sort(np.abs(np.diff(windows)))[:, BACKGROUND_FWHM] / 2**0.5
    sd = np.maximum(scatter, np.sqrt(signal.noise.variance(np.maximum(background, 0))))
    excess = (residual - background) * (counted == 1)
    excess[excess < np.maximum(PEAK_Z * sd, MISFIT * fitted)] = 0
    peaks = sorted((slice(*pair) for pair in stretches(excess > 0)), key=lambda peak: -excess[peak].sum())
    area = excess.sum() * size * traces.interval_s
    largest = [peak for peak in peaks[:LARGEST_PLACES] if excess[peak].sum() > excess[peaks[0]].sum() / 10]
    times = tuple(float(np.average(rt_s[peak], weights=excess[peak])) for peak in largest)
    explained = sum(c.area for c in components if not c.solvent and included[traces.rt_s.searchsorted(c.rt_s) - 1])
    return float(area and area / (area + explained)), times


def modulation_s(components: Sequence[Component]) -> float | None:
    """The period after which many different compounds each come again, as a modulator's slices do."""
    rt_s, fwhm_s = np.array([c.rt_s for c in components]), np.array([c.fwhm_s for c in components])
    if len(components) < 2 * MIN_SLICED_COMPOUNDS:
        return None
    width_s = float(np.median(fwhm_s))
    firsts = np.searchsorted(rt_s, rt_s + max(MODULATION_S[0], MIN_PERIOD_FWHM * width_s) - width_s)
    stops = np.searchsorted(rt_s, rt_s + MODULATION_S[1] + width_s)
    spectra = [Spectrum(c.mz, c.intensity) for c in components]
    rows = cosine_rows(spectrum_matrix(spectra, highest_mz(spectra)), 0, 0.5)
    pairs = []
    for first in range(0, len(rows), AT_ONCE):
        block = slice(first, first + AT_ONCE)
        k, j = np.nonzero(rows[block] @ rows[first : stops[block][-1]].T > SAME_SPECTRUM)
        pairs.append(np.array([k, j]) + first)
    early, late = np.concatenate(pairs, axis=1)
    due = np.flatnonzero((late >= firsts[early]) & (late < stops[early]))
    if not len(due):
        return None
    due = due[np.argsort((rt_s[late] - rt_s[early])[due], kind="stable")]
    early, late = early[due], late[due]
    lags = rt_s[late] - rt_s[early]
    ends = np.searchsorted(lags, lags + width_s)  # a later slice comes a little sooner, as the oven has warmed
    commonest = slice(start := int((ends - np.arange(len(lags))).argmax()), ends[start])
    sliced = np.union1d(early[commonest], late[commonest])
    base_peaks = {int(components[k].mz[components[k].intensity.argmax()]) for k in sliced}
    if len(sliced) < MIN_SLICED_SHARE * len(components) or len(base_peaks) < MIN_SLICED_COMPOUNDS:
        return None
    return float(np.median(lags[commonest]))
