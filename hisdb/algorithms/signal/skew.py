"""Ions are read one after another within a scan, so one that is read later seems to peak earlier.

A scan sweeps the masses evenly, and SIM dwells on each ion of its group in turn. The sweep is the time from the lowest
mass to the highest, in scans: between -1 (high to low) and 1, and 0 for a TOF. Any two ions of one compound agree on
it, and those of two compounds do not, so it is the value that most pairs bear out.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel
from hisdb.algorithms.signal.ion_peaks import IonPeaks
from hisdb.algorithms.signal.traces import NOT_ACQUIRED, SATURATED, Traces

SWEEPS = np.linspace(-1, 1, 81)
NODES = np.arange(-2.0, 4)  # the scans that a resampled point rests on
IONS_PER_GROUP = 16
MAX_PAIRS = 2000
APEX_ERROR_FWHM = 0.6  # over the signal to noise
LEAST_APEX_ERROR_FWHM = 0.005
SAME_WIDTH = 0.1
MAX_SWEEP_ERROR = 0.25  # beyond this the run does not tell its sweep
MIN_PAIRS = 5  # in a full scan; SIM may have no more than one


def measure_sweep(traces: Traces, peaks: IonPeaks, leaders: Integers) -> float | None:
    first, second = _pairs(leaders)
    place = np.zeros(len(peaks))
    for scans, places in _reading_order(traces):
        here = (peaks.top >= scans.start) & (peaks.top < scans.stop)
        place[here] = places[peaks.ion[here]]
    fwhm, middle = peaks.fwhm, (peaks.rise + peaks.fall) / 2
    variance = fwhm**2 * ((APEX_ERROR_FWHM / peaks.snr) ** 2 + LEAST_APEX_ERROR_FWHM**2) + 1e-6
    error = np.sqrt(variance[first] + variance[second])
    lever, lead = (place[first] - place[second]) / error, (middle[second] - middle[first]) / error
    alike = np.flatnonzero(np.abs(fwhm[first] - fwhm[second]) < SAME_WIDTH * fwhm[first])
    best = alike[np.argsort(-np.abs(lever[alike]), kind="stable")[:MAX_PAIRS]]
    lever, lead = lever[best], lead[best]

    def agreement(sweep: Floats) -> Floats:
        return 1 / (1 + (lead - sweep * lever) ** 2 / 4) ** 2

    sweep = SWEEPS[agreement(SWEEPS[:, None]).sum(axis=1).argmax()]
    for _ in range(3):
        weights = agreement(sweep)
        precision = weights @ lever**2
        if precision < MAX_SWEEP_ERROR**-2 or len(best) < (1 if traces.selected_ions else MIN_PAIRS):
            return None
        sweep = np.clip(weights @ (lever * lead) / precision, -1, 1)
    return float(sweep)


def scan_delays(traces: Traces, skew_scans_per_mz: float) -> Floats:
    """In scans: how much later than the run's mean mass each ion is read."""
    centre_mz = np.average(traces.mz, weights=traces.counts.sum(axis=1))
    return (skew_scans_per_mz * (traces.mz - centre_mz)).clip(-0.999, 0.999)


def align_sim(traces: Traces, sweep: float, floor: float) -> None:
    """Resample, in place, the ions of each group at the middle of its cycle."""
    for scans, places in _reading_order(traces):
        counts, flags = traces.counts[:, scans].copy(), traces.flags[:, scans].copy()
        resample(counts, flags, -sweep * places, floor)
        traces.counts[:, scans], traces.flags[:, scans] = counts, flags


def resample(counts: Floats, flags: NDArray[np.uint8], shifts: Floats, floor: float) -> None:
    """Resample each trace in place at its scans plus its shift, which is under one scan either way.

    The curve is a quintic through the fourth roots of six points. At two scans a peak it errs by 2% of the height,
    a third of what a cubic on square roots does. The noise `floor` is added meanwhile, to keep zeros from ringing.
    """
    if shifts.any():
        x, length = (shifts - np.floor(shifts))[:, None], counts.shape[1]
        others = [np.delete(NODES, i) for i in range(len(NODES))]
        taps = np.column_stack([((x - o) / (node - o)).prod(axis=1) for node, o in zip(NODES, others, strict=True)])
        _resample(counts, flags, shifts, taps, floor, np.empty(length + 5), np.empty(length + 5, dtype=np.uint8))


@kernel
def _resample(
    counts: Floats,
    flags: NDArray[np.uint8],
    shifts: Floats,
    taps: Floats,
    floor: float,
    roots: Floats,
    old: NDArray[np.uint8],
) -> None:
    length = counts.shape[1]
    for ion in range(len(counts)):
        if shifts[ion] == 0:
            continue
        y, flag, lead = counts[ion], flags[ion], 3 if shifts[ion] < 0 else 2
        a, b, c, d, e, f = taps[ion, 0], taps[ion, 1], taps[ion, 2], taps[ion, 3], taps[ion, 4], taps[ion, 5]
        for t in range(length + 5):
            source = np.uint64(min(max(t - lead, 0), length - 1))
            roots[t], old[t] = y[source], flag[source]
        for t in range(length + 5):
            roots[t] = math.sqrt(math.sqrt(roots[t] + floor))
        zero = math.sqrt(math.sqrt(floor))
        for t in range(length):
            root = a * roots[t] + b * roots[t + 1] + c * roots[t + 2]
            root += d * roots[t + 3] + e * roots[t + 4] + f * roots[t + 5]
            recorded = (roots[t + 2] > zero) | (roots[t + 3] > zero)
            y[t] = (root * root) * (root * root) - floor if recorded & (root > zero) else 0.0
        x = shifts[ion] + lead - 2
        for t in range(length):
            flag[t] = old[t + 2] | old[t + 3]
            early, late = (old[t] | old[t + 1]) & SATURATED, (old[t + 4] | old[t + 5]) & SATURATED
            if early | late | flag[t] & SATURATED:
                # A parabola from the sound side; or a chord, which lies under the peak and so is a lower bound.
                root = (1 - x) * roots[t + 2] + x * roots[t + 3]
                if not (flag[t] & SATURATED or (early and late)):
                    middle = t + 3 if early else t + 2
                    root -= x * (1 - x) / 2 * (roots[middle - 1] - 2 * roots[middle] + roots[middle + 1])
                y[t] = max((root * root) * (root * root) - floor, 0.0)


def _reading_order(traces: Traces) -> list[tuple[slice, Floats]]:
    """Each stretch of scans with one list of ions, and where they come in its cycle, from -0.5 to 0.5."""
    if not traces.selected_ions:
        return [(slice(0, len(traces.rt_s)), (traces.mz - traces.mz[0]) / max(np.ptp(traces.mz), 1) - 0.5)]
    read = traces.flags & NOT_ACQUIRED == 0
    edges = [0, *(1 + np.flatnonzero((read[:, 1:] != read[:, :-1]).any(axis=0))), len(traces.rt_s)]
    return [
        (slice(start, stop), ((read[:, start].cumsum() - 0.5) / max(read[:, start].sum(), 1) - 0.5) * read[:, start])
        for start, stop in pairwise(edges)
    ]


def _pairs(leaders: Integers) -> tuple[Integers, Integers]:
    """Every two of the clearest peaks of each group."""
    order = np.argsort(leaders, kind="stable")
    order = order[np.arange(len(order)) - np.searchsorted(leaders[order], leaders[order]) < IONS_PER_GROUP]
    first = np.concatenate([order[:-step] for step in range(1, IONS_PER_GROUP)])
    second = np.concatenate([order[step:] for step in range(1, IONS_PER_GROUP)])
    together = leaders[first] == leaders[second]
    return first[together], second[together]
