"""Ions are read one after another within a scan, so one that is read later seems to peak earlier.

A scan sweeps the masses evenly, and SIM dwells on each ion of its group in turn. The sweep is the time from the lowest
mass to the highest, in scans: between -1 (high to low) and 1, and 0 for a TOF. Any two ions of one compound agree on
it, and those of two compounds do not, so it is the value that most pairs bear out.
"""

from itertools import pairwise

import numpy as np

from hisdb.algorithms.deconvolution.ion_peaks import IonPeaks
from hisdb.algorithms.deconvolution.traces import UNKNOWN, Traces, resample
from hisdb.algorithms.scans import Floats, Integers

SWEEPS = np.linspace(-1, 1, 81)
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


def align_sim(traces: Traces, sweep: float) -> None:
    """Resample, in place, the ions of each group at the middle of its cycle."""
    for scans, places in _reading_order(traces):
        counts, flags = traces.counts[:, scans].copy(), traces.flags[:, scans].copy()
        resample(counts, flags, -sweep * places)
        traces.counts[:, scans], traces.flags[:, scans] = counts, flags


def _reading_order(traces: Traces) -> list[tuple[slice, Floats]]:
    """Each stretch of scans with one list of ions, and where they come in its cycle, from -0.5 to 0.5."""
    if not traces.selected_ions:
        return [(slice(0, len(traces.rt_s)), (traces.mz - traces.mz[0]) / max(np.ptp(traces.mz), 1) - 0.5)]
    read = traces.flags & UNKNOWN == 0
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
