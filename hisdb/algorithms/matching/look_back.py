"""Looking for a known spectrum at a known time in raw scans, where deconvolution may have missed it.

Each of the spectrum's main ions, less its background and divided by its share of the spectrum, estimates the
compound's height. Other compounds can only add to an ion, so the estimate that counts is one of the lowest.
Two answers come back, each erring on its own safe side: the height of a peak that can be seen, and a ceiling that
any hidden peak must stay under. A flag needs one run's height to clear another's ceiling.
"""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.mass_axis import MassAxis
from hisdb.algorithms.matching.peaks import MassRanges
from hisdb.algorithms.scans import Floats, Scans
from hisdb.algorithms.similarity import Spectrum

MAX_IONS = 8
MIN_ION = 0.05  # of the largest
MIN_ACQUIRED = 0.25  # of a spectrum's ion current
FLANK_WIDTHS = 2.5
MIN_FLANK_SCANS = 4
CLIPPED = 0.97  # of the detector's ceiling
VISIBLE_SNR = 3.0
AGREEMENT_FOLD = 2.0  # between the ions of a peak that counts as seen


class Traces(NamedTuple):
    """A run's raw ion chromatograms."""

    rt_s: Floats
    counts: np.ndarray  # scans by nominal mass, from 0
    acquired_mz: MassRanges
    noise_floor: float  # counts that may be lost under the threshold
    saturation_level: float


class Sighting(NamedTuple):
    height: float  # counts at the apex, over all ions
    ceiling: float
    visible: bool  # the ions rise together, clear of the noise and in their proportions


def as_traces(
    scans: Scans, axis: MassAxis, acquired_mz: MassRanges, noise_floor: float | None, saturation_level: float | None
) -> Traces:
    mz = np.clip(axis.nominal(scans.mz), 0, max(high for _, high in acquired_mz) + 1)
    counts = np.zeros((len(scans), int(mz.max(initial=0)) + 1), dtype=np.float32)
    np.add.at(counts.reshape(-1), scans.scan_of_points() * counts.shape[1] + mz, scans.intensity.astype(np.float32))
    threshold = scans.intensity.min(initial=np.inf, where=scans.intensity > 0)
    floor = noise_floor or (float(threshold) if np.isfinite(threshold) else 0.0)
    return Traces(scans.rt_s, counts, acquired_mz, floor, CLIPPED * saturation_level if saturation_level else np.inf)


def look_for(traces: Traces, spectrum: Spectrum, rt_s: float, fwhm_s: float, window_s: float) -> Sighting | None:
    """None where the run did not acquire that time or those masses."""
    ions = _main_ions(spectrum, traces.acquired_mz)
    if ions is None or len(traces.rt_s) < 3 or not traces.rt_s[0] + fwhm_s / 2 <= rt_s <= traces.rt_s[-1] - fwhm_s / 2:
        return None
    centre = int(np.clip(np.searchsorted(traces.rt_s, rt_s), 1, len(traces.rt_s) - 1))
    step_s = float(np.median(np.diff(traces.rt_s[max(centre - 10, 0) : centre + 10])))
    if step_s <= 0 or np.abs(traces.rt_s[centre - 1 : centre + 1] - rt_s).min() > max(fwhm_s, 2 * step_s):
        return None  # the detector was off
    reach, flank = max(1, round(window_s / step_s)), max(MIN_FLANK_SCANS, round(FLANK_WIDTHS * fwhm_s / step_s))
    centre -= bool(rt_s - traces.rt_s[centre - 1] < traces.rt_s[centre] - rt_s)
    half = int(fwhm_s / step_s / 4)
    scans = np.clip(
        np.arange(centre - reach - flank - half, centre + reach + flank + half + 1), 0, len(traces.rt_s) - 1
    )
    recorded = ions.mz < traces.counts.shape[1]
    raw = traces.counts[scans[:, None], ions.mz * recorded].astype(np.float64) * recorded
    smooth = _windows(raw, 2 * half + 1).mean(axis=2)

    lowest = _windows(smooth, flank + 1).min(axis=2)
    left, right, apex = lowest[: 2 * reach + 1], lowest[flank:], smooth[flank:-flank]
    clipped = _windows(raw, 2 * half + 1).max(axis=2)[flank:-flank] >= traces.saturation_level
    rise = apex - np.maximum(left, right)
    heights = np.where(clipped & ~clipped.all(axis=1, keepdims=True), np.inf, rise / ions.intensity)
    ceilings = np.where(clipped, np.inf, (apex - np.minimum(left, right) + traces.noise_floor) / ions.intensity)

    rank = len(ions.mz) // 5  # with five ions or more, one may be a stray
    height = _ranked(heights, rank)
    best = int(height.argmax())
    noise = np.maximum(_noise(raw) / np.sqrt(2 * half + 1), traces.noise_floor / VISIBLE_SNR)
    agreeing = (heights[best] <= AGREEMENT_FOLD * height[best]) & (rise[best] >= VISIBLE_SNR * noise)
    visible = height[best] > 0 and (agreeing | clipped[best]).sum() >= min(len(ions.mz), max(2, len(ions.mz) // 2))
    ceiling = float(np.sort(ceilings, axis=1)[:, rank].max())
    return Sighting(float(height[best]), ceiling, bool(visible))


def _main_ions(spectrum: Spectrum, acquired_mz: MassRanges) -> Spectrum | None:
    """The largest acquired ions, each as a share of the whole spectrum."""
    acquired = np.zeros(len(spectrum.mz), dtype=bool)
    for low, high in acquired_mz:
        acquired |= (spectrum.mz >= low) & (spectrum.mz <= high)
    if not acquired.any():
        return None
    mz, shares = spectrum.mz[acquired], spectrum.intensity[acquired] / spectrum.intensity.sum()
    if shares.sum() < MIN_ACQUIRED:
        return None
    worth = np.where(shares >= MIN_ION * shares.max(), shares * mz, 0)  # heavy ions are the more selective
    chosen = np.argsort(-worth, kind="stable")[: min(MAX_IONS, np.count_nonzero(worth))]
    return Spectrum(mz[chosen], shares[chosen])


def _windows(values: Floats, length: int) -> Floats:
    return np.lib.stride_tricks.sliding_window_view(values, length, axis=0)


def _ranked(heights: Floats, rank: int) -> Floats:
    """For each scan the value of that rank from below, or the highest finite one."""
    ordered = np.sort(heights, axis=1)
    return ordered[np.arange(len(ordered)), np.minimum(rank, np.isfinite(ordered).sum(axis=1) - 1)]


def _noise(raw: Floats) -> Floats:
    """Each ion's SD, from the lower quartile of its second differences so that peaks do not count."""
    bends = np.sort(np.abs(np.diff(raw, 2, axis=0)), axis=0)
    return bends[len(bends) // 4] / (0.3186 * np.sqrt(6))
