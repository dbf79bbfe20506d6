"""Ions are read one after another within a scan, so one that is read later seems to peak earlier.

A scan runs through the masses evenly, and SIM dwells on each ion of its group in turn. The skew is the time from the
lowest mass to the highest, in scans: between -1 (high to low) and 1, and 0 for a TOF. Any two ions of one compound
agree on it, and those of two compounds do not, so it is the value that most pairs bear out.
"""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.traces import NOT_ACQUIRED, SATURATED, Traces, ion_blocks

if TYPE_CHECKING:
    from hisdb.algorithms.signal.ion_peaks import IonPeaks

TRIAL_SKEWS_SCANS = np.linspace(-1, 1, 81)
NODES = np.arange(-2.0, 4)  # the scans that a resampled point rests on
IONS_PER_GROUP = 16
MAX_PAIRS = 2000
APEX_ERROR_FWHM = 0.6  # over the signal to noise
LEAST_APEX_ERROR_FWHM = 0.005
SAME_WIDTH = 0.1
MAX_SKEW_ERROR = 0.25  # beyond this the run does not tell its skew
MIN_PAIRS = 5  # in a full scan; SIM may have no more than one


def measure_skew(traces: Traces, peaks: "IonPeaks", leaders: Integers) -> float | None:
    first, second = _pairs(leaders)
    place = np.zeros(len(peaks))
    for scans, places in _reading_order(traces):
        here = (peaks.top >= scans.start) & (peaks.top < scans.stop)
        place[here] = places[peaks.ion[here]]
    fwhm, middle = peaks.fwhm_scans, (peaks.rise + peaks.fall) / 2
    variance = fwhm**2 * ((APEX_ERROR_FWHM / peaks.snr) ** 2 + LEAST_APEX_ERROR_FWHM**2) + 1e-6
    error = np.sqrt(variance[first] + variance[second])
    lever, lead = (place[first] - place[second]) / error, (middle[second] - middle[first]) / error
    alike = np.flatnonzero(np.abs(fwhm[first] - fwhm[second]) < SAME_WIDTH * fwhm[first])
    best = alike[np.argsort(-np.abs(lever[alike]), kind="stable")[:MAX_PAIRS]]
    lever, lead = lever[best], lead[best]

    def agreement(skew: Floats) -> Floats:
        return 1 / (1 + (lead - skew * lever) ** 2 / 4) ** 2

    skew = TRIAL_SKEWS_SCANS[agreement(TRIAL_SKEWS_SCANS[:, None]).sum(axis=1).argmax()]
    for _ in range(3):
        weights = agreement(skew)
        precision = weights @ lever**2
        if precision < MAX_SKEW_ERROR**-2 or len(best) < (1 if traces.selected_ions else MIN_PAIRS):
            return None
        skew = np.clip(weights @ (lever * lead) / precision, -1, 1)
    return float(skew)


def scan_delays(traces: Traces, skew_s_per_mz: float | None, centre_mz: float) -> Floats:
    """In scans: how much later than the mass `centre_mz` each ion is read."""
    return ((skew_s_per_mz or 0.0) / traces.interval_s * (traces.mz - centre_mz)).clip(-0.999, 0.999)


def mean_mz(traces: Traces) -> float:
    """The mass whose times a deskewed run keeps, so that its peaks stay where the total ion current has them."""
    totals = traces.counts.sum(axis=1)
    return float(traces.mz @ totals / (totals.sum() or 1))


def align_sim(traces: Traces, skew: float, floor: float) -> None:
    """Resample, in place, the ions of each group at the middle of its cycle."""
    for scans, places in _reading_order(traces):
        counts, flags = traces.counts[:, scans].copy(), traces.flags[:, scans].copy()
        resample(counts, flags, -skew * places, floor)
        traces.counts[:, scans], traces.flags[:, scans] = counts, flags


def resample(counts: Floats, flags: NDArray[np.uint8], shifts: Floats, floor: float) -> None:
    """Resample each trace in place at its scans plus its shift, which is under one scan either way.

    The curve is a quintic through the fourth roots of six points. At two scans a peak it errs by 2% of the height,
    a third of what a cubic on square roots does. The noise `floor` is added meanwhile, to keep zeros from ringing.
    """
    if not shifts.any():
        return
    x = shifts - np.floor(shifts)
    others = [np.delete(NODES, i) for i in range(len(NODES))]
    taps = np.column_stack([((x[:, None] - o) / (n - o)).prod(axis=1) for n, o in zip(NODES, others, strict=True)])
    zero = np.sqrt(np.sqrt(np.float32(floor)))
    for lead, moved in ((3, shifts < 0), (2, shifts > 0)):  # scans from the first of the six points to the new one
        for block in ion_blocks(counts):
            if not len(ions := np.flatnonzero(moved[block]) + block.start):
                continue
            rows = slice(ions[0], ions[-1] + 1) if ions[-1] - ions[0] < len(ions) else ions  # a slice spares a copy
            roots = _padded(counts[rows], lead, np.float32)
            roots += np.float32(floor)
            np.sqrt(np.sqrt(roots, out=roots), out=roots)
            new = np.array([np.correlate(*pair) for pair in zip(roots, taps[rows].astype(np.float32), strict=True)])
            if flags[rows].any():
                old = _padded(flags[ions], lead, np.uint8)
                flags[ions] = old[:, 2:-3] | old[:, 3:-2]
                _avoid_saturated(new, roots, old & SATURATED > 0, x[ions])
            above = roots > zero
            recorded = (above[:, 2:-3] | above[:, 3:-2]) & (new > zero)
            np.square(np.square(new, out=new), out=new)
            new -= np.float32(floor)
            new *= recorded
            counts[rows] = np.abs(new, out=new)  # rounding may leave a count just under zero


def _padded(rows: NDArray[Any], lead: int, dtype: type) -> NDArray[Any]:
    """With the end values continued for the five further points that the curve needs."""
    padded: NDArray[Any] = np.empty((len(rows), rows.shape[1] + 5), dtype=dtype)
    padded[:, :lead], padded[:, lead : lead - 5], padded[:, lead - 5 :] = rows[:, :1], rows, rows[:, -1:]
    return padded


def _avoid_saturated(new: NDArray[Any], roots: NDArray[Any], saturated: NDArray[np.bool_], fractions: Floats) -> None:
    """Beside a saturated point, a parabola from the sound side; else a chord, which lies under the peak as a bound."""
    early, middle, late = (
        saturated[:, k : k + new.shape[1]] | saturated[:, k + 1 :][:, : new.shape[1]] for k in (0, 2, 4)
    )
    ion, t = np.nonzero(early | middle | late)
    x, centre = fractions[ion], t + 2 + early[ion, t]
    bend = roots[ion, centre - 1] - 2 * roots[ion, centre] + roots[ion, centre + 1]
    sound = ~middle[ion, t] & (early[ion, t] != late[ion, t])
    new[ion, t] = (1 - x) * roots[ion, t + 2] + x * roots[ion, t + 3] - sound * x * (1 - x) / 2 * bend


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
