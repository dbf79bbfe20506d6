"""Peaks in single ions' traces, and the groups of them that share an apex. Time is in scans."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.shapes import gaussian_taps, smooth

MIN_DIP = 0.03  # relative noise allowed for at the least: a shallower dip in a large peak does not divide it
VALLEY_Z = 4.0


@dataclass(frozen=True, eq=False)
class IonPeaks:
    """One element for each peak, the clearest first."""

    ion: Integers
    top: Integers
    apex: Floats
    rise: Floats  # the half-height points
    fall: Floats
    base: Floats
    height: Floats  # above `base`
    snr: Floats

    def __len__(self) -> int:
        return len(self.ion)

    def __getitem__(self, chosen: Integers | NDArray[np.bool_]) -> "IonPeaks":
        return IonPeaks(*(column[chosen] for column in vars(self).values()))

    @property
    def fwhm_scans(self) -> Floats:
        return self.fall - self.rise


def find_ion_peaks(
    counts: Floats, noise: Noise, smoothing_fwhm: float, min_snr: float, reach: int, ions: Integers | None = None
) -> IonPeaks:
    """Maxima that stand `min_snr` above the higher of the lowest points within `reach` on their two sides."""
    taps = gaussian_taps(smoothing_fwhm)
    gain = float(taps @ taps)
    law = np.array([gain * noise.floor**2, gain * noise.factor**2, max(gain * noise.flicker**2, MIN_DIP**2 / 16)])
    found = [np.empty((0, 8))]
    block = max(1, 2**16 // counts.shape[1])  # ions at a time, to stay in cache
    table = np.empty((block * (counts.shape[1] // 2 + 1), 8))
    tops, valleys, sides = np.empty(counts.shape[1], dtype=np.int64), np.empty(counts.shape[1]), np.empty((2, 2))
    ions = np.arange(len(counts)) if ions is None else ions
    for first in range(0, len(ions), block):
        n = _walk(smooth(counts[ions[first : first + block]], taps), law, min_snr, reach, table, tops, valleys, sides)
        table[:n, 0] = ions[first + table[:n, 0].astype(np.int64)]
        found.append(table[:n].copy())
    peaks = np.concatenate(found)
    columns = np.ascontiguousarray(peaks[np.argsort(-peaks[:, 7], kind="stable")].T)
    return IonPeaks(*columns[:2].astype(np.int64), *columns[2:])


@kernel
def _walk(
    traces: Floats,
    law: Floats,
    min_snr: float,
    reach: int,
    table: Floats,
    tops: Integers,
    valleys: Floats,
    sides: Floats,
) -> int:
    n, length, half = 0, traces.shape[1], min_snr**2 * law[1] / 2
    lowest_top = half + (half * half + min_snr**2 * law[0]) ** 0.5  # to reach `min_snr` on no background
    for ion in range(len(traces)):
        # The maxima, and the lowest point before each. It has no branch, which noise would make unpredictable.
        y, maxima, lowest = traces[ion], 0, traces[ion, 0]
        for t in range(length - 2):
            before, peak, after = y[t], y[np.uint64(t + 1)], y[np.uint64(t + 2)]
            is_top, lowest = (peak > before) & (peak >= after) & (peak > lowest_top), min(lowest, peak)
            tops[np.uint64(maxima)], valleys[np.uint64(maxima)] = t + 1, lowest
            maxima, lowest = maxima + is_top, peak if is_top else lowest
        valleys[maxima] = min(lowest, y[length - 1])
        for first in range(maxima):
            top = tops[first]
            peak, base = y[top], 0.0
            variance = law[0] + peak * (law[1] + peak * law[2])
            for side in range(2):
                step, k, lowest = 2 * side - 1, first + 2 * side - 1, valleys[first + side]
                while 0 <= k < maxima and y[tops[k]] <= peak and abs(tops[k] - top) <= reach and lowest > base:
                    lowest, k = min(lowest, valleys[k + side]), k + step
                base = max(base, lowest)
                if (peak - base) ** 2 < min_snr**2 * variance:
                    break
            height = peak - base
            snr = height / (variance + base * (law[1] + base * law[2])) ** 0.5
            if snr < min_snr:
                continue
            for side in range(2):
                step = 2 * side - 1
                t = valley = top
                sides[0, side] = sides[1, side] = -1.0
                while 0 <= t + step < length and sides[0, side] < 0:
                    t += step
                    for i in range(2):
                        cut = base + (0.5 + 0.25 * i) * height
                        if y[t] <= cut and sides[i, side] < 0:
                            sides[i, side] = t - step * (cut - y[t]) / (y[t - step] - y[t])
                    if y[t] < y[valley]:
                        valley = t
                    elif (y[t] - y[valley]) ** 2 > 2 * VALLEY_Z**2 * (law[0] + y[t] * (law[1] + y[t] * law[2])):
                        break
                for i in range(2):
                    if sides[i, side] < 0:
                        sides[i, side] = valley
            row = table[n]
            row[0], row[1], row[2] = ion, top, (sides[1, 0] + sides[1, 1]) / 2
            row[3], row[4], row[5], row[6], row[7] = sides[0, 0], sides[0, 1], base, height, snr
            n += 1
    return n


def group_by_apex(peaks: IonPeaks, scans: int) -> Integers:
    """For each peak, the index of its group's leader: the clearest peak whose top holds its apex."""
    leaders = np.arange(len(peaks))
    _group(peaks.apex, peaks.fwhm_scans, np.full(2 * scans + 1, -1), leaders)
    return leaders


@kernel
def _group(apex: Floats, fwhm: Floats, owners: Integers, leaders: Integers) -> None:
    for i in range(len(apex)):
        owner = owners[int(2 * apex[i] + 0.5)]  # in half scans
        # A narrow peak on the top of a wide one is no part of it.
        if owner >= 0 and (3 * fwhm[i] > fwhm[owner] or abs(apex[i] - apex[owner]) < 0.5 * fwhm[i]):
            leaders[i] = owner
            continue
        radius = max(0.4 * fwhm[i], 0.75)
        first, last = int(2 * (apex[i] - radius) + 0.5), int(2 * (apex[i] + radius) + 0.5)
        for cell in range(max(first, 0), min(last + 1, len(owners))):
            if owners[cell] < 0 or owners[cell] == owner:
                owners[cell] = i
