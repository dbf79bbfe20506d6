"""Looking for a known spectrum at a known time in raw scans, where deconvolution may have missed it.

Each of the spectrum's main ions, less its background and divided by its share of the spectrum, estimates the
compound's height. Other compounds can only add to an ion, so the estimate that counts is one of the lowest.
Two answers come back, each erring on its own safe side: the height of a peak that can be seen, and a ceiling that
any hidden peak must stay under. A flag needs one run's height to clear another's ceiling.
"""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.mass_axis import MassAxis
from hisdb.algorithms.matching.peaks import MAX_MZ, Booleans, MassRanges
from hisdb.algorithms.scans import Floats, Integers, Scans
from hisdb.algorithms.similarity import Spectrum

MAX_IONS = 8
MIN_ION = 0.05  # of the largest
MIN_ACQUIRED = 0.25  # of a spectrum's ion current
ROUND_MZ, END_MASSES = 50, 30
FLANK_WIDTHS = 2.5
MIN_FLANK_SCANS = 4
CLIPPED = 0.97  # of the detector's ceiling
NOISE_SCANS = 30  # on each side
NOISE_QUANTILE, NOISE_QUANTILE_SDS = 0.85, 1.44
QUIET_QUANTILE, QUIET_QUANTILE_SDS = 0.35, 0.454
STEADY_GROUPS = 0.9  # share of SIM scans that repeat the masses of the one before
ALLOWED_SDS = 2.0
VISIBLE_SNR = 4.0
AGREEMENT_FOLD = 2.5  # between the ions of a peak that counts as seen


class Traces(NamedTuple):
    """A run's raw ion chromatograms."""

    rt_s: Floats
    counts: np.ndarray  # scans by nominal mass, from 0
    acquired_mz: MassRanges
    noise_floor: float  # counts that may be lost under the threshold
    saturation_level: float
    monitored: Booleans | None = None  # in SIM, laid out as `counts`: the ions of each scan's group


class Sighting(NamedTuple):
    height: float  # counts at the apex, over all ions
    ceiling: float
    visible: bool  # the ions rise together, clear of the noise and in their proportions
    snr: float  # over the ions that should show at that height


def as_traces(
    scans: Scans, axis: MassAxis, acquired_mz: MassRanges, noise_floor: float | None, saturation_level: float | None
) -> Traces:
    mz = np.clip(axis.nominal(scans.mz), 0, max(high for _, high in acquired_mz) + 1)
    counts = np.zeros((len(scans), int(mz.max(initial=0)) + 1), dtype=np.float32)
    cells = scans.scan_of_points() * counts.shape[1] + mz
    np.add.at(counts.reshape(-1), cells, scans.intensity.astype(np.float32))
    threshold = scans.intensity.min(initial=np.inf, where=scans.intensity > 0)
    floor = noise_floor or (float(threshold) if np.isfinite(threshold) else 1.0)
    return Traces(
        scans.rt_s,
        counts,
        _open_ended(acquired_mz, counts),
        floor,
        CLIPPED * saturation_level if saturation_level else np.inf,
        _monitored(cells, counts.shape) if len(acquired_mz) > 1 else None,
    )


def look_for(traces: Traces, spectrum: Spectrum, rt_s: float, fwhm_s: float, window_s: float) -> Sighting | None:
    """None where the run did not acquire that time or those masses."""
    if len(traces.rt_s) < 3 or not traces.rt_s[0] + fwhm_s / 2 <= rt_s <= traces.rt_s[-1] - fwhm_s / 2:
        return None
    after = int(np.clip(np.searchsorted(traces.rt_s, rt_s), 1, len(traces.rt_s) - 1))
    centre = after - bool(rt_s - traces.rt_s[after - 1] < traces.rt_s[after] - rt_s)
    step_s = float(np.median(np.diff(traces.rt_s[max(after - 10, 0) : after + 10])))
    if step_s <= 0 or abs(traces.rt_s[centre] - rt_s) > max(fwhm_s, 2 * step_s):
        return None  # the detector was off
    if (ions := _main_ions(spectrum, traces, centre)) is None:
        return None
    reach = 1 + max(1, round(window_s / step_s))  # one more, to tell an apex from a neighbour's flank
    flank = max(MIN_FLANK_SCANS, round(FLANK_WIDTHS * fwhm_s / step_s))
    half = int(fwhm_s / step_s / 4)
    raw = _counts(traces, ions, centre, reach + flank + half)
    noise = _noise(_counts(traces, ions, centre, max(NOISE_SCANS, 2 * flank)), ions) / np.sqrt(2 * half + 1)
    noise = np.maximum(noise, traces.noise_floor / ALLOWED_SDS)

    smooth = _windows(raw, 2 * half + 1).mean(axis=2)
    lowest = _windows(smooth, flank + 1).min(axis=2)
    left, right, apex = lowest[: 2 * reach + 1], lowest[flank:], smooth[flank:-flank]
    clipped = _windows(raw, 2 * half + 1).max(axis=2)[flank:-flank] >= traces.saturation_level
    unbounded = np.where(clipped, np.inf, ALLOWED_SDS * noise)
    rise = apex - np.maximum(left, right)

    rank = len(ions.mz) // 5  # with five ions or more, one may be a stray
    ceiling = np.sort((apex - np.minimum(left, right) + unbounded) / ions.intensity, axis=1)[1:-1, rank].max()
    allowed = np.sort((rise + unbounded) / ions.intensity, axis=1)[:, rank]
    heights = np.minimum(
        allowed, _weighted_median(rise / ions.intensity, ions.intensity / noise * (1 - 0.99 * clipped))
    )
    best = 1 + int(heights[1:-1].argmax())
    height, snr = heights[best], rise[best] / noise
    due = height * ions.intensity >= VISIBLE_SNR * noise
    shown = due & (snr >= VISIBLE_SNR) & (rise[best] <= AGREEMENT_FOLD * height * ions.intensity)
    visible = height >= heights[best - 1 : best + 2].max() and shown.any() and 3 * shown.sum() >= due.sum()
    return Sighting(float(height), float(ceiling), bool(visible), float(np.linalg.norm(snr[due])))


def _open_ended(acquired_mz: MassRanges, counts: np.ndarray) -> MassRanges:
    """Many files do not say where the scan ended, and their range stops at the heaviest ion that happened to show.

    A true end is a round number, or lies beyond all ions, or has ions at most of the masses before it.
    """
    if len(acquired_mz) != 1:
        return acquired_mz
    [(low, high)] = acquired_mz
    by_chance = high % ROUND_MZ and high - low > END_MASSES and high <= counts.shape[1] + 1
    return ((low, MAX_MZ),) if by_chance and counts[:, -END_MASSES:].any(axis=0).mean() < 0.5 else acquired_mz


def _monitored(cells: Integers, shape: tuple[int, ...]) -> Booleans:
    """Where a threshold drops points, an ion counts as monitored from its first point to its last."""
    recorded = np.zeros(shape, dtype=bool)
    recorded.reshape(-1)[cells] = True
    if (recorded[1:] == recorded[:-1]).all(axis=1).sum() >= STEADY_GROUPS * len(recorded):
        return recorded
    return np.logical_or.accumulate(recorded) & np.logical_or.accumulate(recorded[::-1])[::-1]


def _main_ions(spectrum: Spectrum, traces: Traces, scan: int) -> Spectrum | None:
    """The largest ions that the scan acquired, each as a share of the whole spectrum."""
    acquired = np.zeros(len(spectrum.mz), dtype=bool)
    for low, high in traces.acquired_mz:
        acquired |= (spectrum.mz >= low) & (spectrum.mz <= high)
    if traces.monitored is not None:
        acquired &= np.isin(spectrum.mz, np.flatnonzero(traces.monitored[max(scan - 1, 0) : scan + 2].any(axis=0)))
    if not acquired.any():
        return None
    mz, shares = spectrum.mz[acquired], spectrum.intensity[acquired] / spectrum.intensity.sum()
    if shares.sum() < MIN_ACQUIRED:
        return None
    worth = np.where(shares >= MIN_ION * shares.max(), shares * mz, 0)  # heavy ions are the more selective
    chosen = np.argsort(-worth, kind="stable")[: min(MAX_IONS, np.count_nonzero(worth))]
    return Spectrum(mz[chosen], shares[chosen])


def _counts(traces: Traces, ions: Spectrum, centre: int, reach: int) -> Floats:
    scans = np.abs(np.arange(centre - reach, centre + reach + 1))  # mirrored at the ends of the run
    scans = np.maximum(len(traces.rt_s) - 1 - np.abs(len(traces.rt_s) - 1 - scans), 0)
    recorded = ions.mz < traces.counts.shape[1]
    return traces.counts[scans[:, None], ions.mz * recorded].astype(np.float64) * recorded


def _windows(values: Floats, length: int) -> Floats:
    return np.lib.stride_tricks.sliding_window_view(values, length, axis=0)


def _weighted_median(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values, axis=1)
    rows = np.arange(len(values))
    passed = weights[rows[:, None], order].cumsum(axis=1)
    return values[rows, order[rows, (passed >= passed[:, -1:] / 2).argmax(axis=1)]]


def _noise(counts: Floats, ions: Spectrum) -> Floats:
    """Each ion's SD, from an upper quantile of its second differences, since thresholded noise is mostly zeros.

    What the ions do together is taken out first: a crowd of homologues is not noise. An ion that stays above
    the threshold shows its noise in its quietest stretches, however many peaks lie between them.
    """
    bends = np.diff(counts, 2, axis=0)
    place = int(NOISE_QUANTILE * len(bends))
    ordered = np.sort(np.abs(bends), axis=0)
    plain = ordered[place]
    quiet = np.where(counts.all(axis=0), ordered[int(QUIET_QUANTILE * len(bends))] / QUIET_QUANTILE_SDS, np.inf)
    if len(ions.mz) >= 3:
        together = np.sort(bends / ions.intensity, axis=1)[:, (len(ions.mz) - 1) // 2 : len(ions.mz) // 2 + 1].mean(
            axis=1
        )
        apart = np.sort(np.abs(bends - together[:, None] * ions.intensity), axis=0)[place]
        plain = np.clip(apart, plain / 4, plain)
    return np.minimum(plain / NOISE_QUANTILE_SDS, quiet) / np.sqrt(6)
