"""The detector's ceiling. A count that reaches it is a lower bound, not a reading."""

from typing import TYPE_CHECKING

import numpy as np

from hisdb.algorithms.scans import Floats, Scans
from hisdb.algorithms.signal.coverage import Booleans, around, stretches
from hisdb.algorithms.signal.traces import SATURATED, Traces

if TYPE_CHECKING:
    from hisdb.algorithms.signal.ion_peaks import IonPeaks

CEILING_TOLERANCE = 1e-4
MIN_RECURRENCES = 3
TALL_PEAKS = 40  # that are examined
FLATTENED_SHARE = 0.6  # of those above the knee
HUMP_FWHM = 8.0  # typical widths: anything wider is many compounds
LOWEST_KNEE = 0.2  # of the run's tallest ion
SAME_APEX_FWHM = 0.1
FLANK = (0.03, 0.5)  # of a peak's height: where the detector is still taken to be linear
FLATTENED, BENT = 0.8, 0.95  # of a linear response: at the top of a flattened peak, and at its knee
FLANK_SCANS = 3  # on either side of a clipped top, which give the ion's ratio to another
BASE_QUANTILE = 0.4  # of a trace that is mostly background


def find_ceiling(scans: Scans, counts: Floats) -> float | None:
    """The highest count, if it recurs too exactly for chance and is not merely the level of a flat trace.

    Where the data system scales each mass differently, several ions' highest counts recur, and the lowest is given.
    """
    top, tops = float(scans.intensity.max()), counts.max(axis=1)  # the first of a centroid, since a trace may add two
    tall = np.flatnonzero(tops > LOWEST_KNEE * top)
    reached = (counts[tall] == tops[tall, None]).sum(axis=1)
    ceilings = tops[tall[(reached >= MIN_RECURRENCES) & (reached < counts.shape[1] / 2)]]
    if len(ceilings) > 1:
        return min(float(ceilings.min()), top)
    least = top * (1 - CEILING_TOLERANCE)
    if np.count_nonzero(scans.intensity >= least) < MIN_RECURRENCES:
        return None
    at_top = counts[tops >= least] >= least
    return top if 2 * at_top.sum() < at_top.size else None


def find_knee(traces: Traces, peaks: "IonPeaks") -> float | None:
    """The count from which the detector is no longer linear, if it flattens gradually or at a level for each mass.

    The run's tallest ions then fall behind the weak ions of their own compound, on the way up and on the way down.
    """
    tops = peaks.height + peaks.base
    lowest = LOWEST_KNEE * tops.max(initial=0)
    if not len(peaks):
        return None
    tall = np.flatnonzero((tops > lowest) & (peaks.fwhm_scans < HUMP_FWHM * np.median(peaks.fwhm_scans)))
    tall = tall[np.argsort(-tops[tall], kind="stable")][:: len(tall) // TALL_PEAKS + 1]
    weak, judged, knees = peaks[tops <= lowest], 0, []
    agreed: list[tuple[float, float]] = []
    for k in tall:
        if (knee := _knee(traces, peaks[np.array([k])], weak)) is None:
            continue
        judged += 1
        if knee < np.inf:
            knees.append((knee, float(tops[k])))
            # An ion that several compounds share can seem flattened too, but then most of the taller ones are not.
            agreed = list(knees) if len(knees) >= FLATTENED_SHARE * judged else agreed
        elif judged - len(knees) > (1 - FLATTENED_SHARE) * len(tall):
            break
    if len(agreed) < 2 or agreed[0][1] < FLATTENED * tops.max():  # nothing stands far above a ceiling
        return None
    return max(float(np.quantile([knee for knee, _ in agreed], 0.1)), float(lowest))


def _knee(traces: Traces, peak: "IonPeaks", weak: "IonPeaks") -> float | None:
    """Where one ion's peak starts to flatten: infinite if it does not, and None if the weak ions cannot tell."""
    [ion], [top], [base], [fwhm] = peak.ion, peak.top, peak.base, peak.fwhm_scans
    near = (np.abs(weak.apex - peak.apex) < SAME_APEX_FWHM * fwhm + 1) & (weak.fwhm_scans < 1.1 * fwhm)
    body = around(top, traces.counts[ion] - base > FLANK[0] * peak.height)
    own, others = traces.counts[ion, body] - base, traces.counts[weak.ion[near], body] - weak.base[near, None]
    flank, early = own < FLANK[1] * own.max(initial=0), np.arange(body.start, body.stop) < top
    sides = np.array([flank & early, flank & ~early])
    on_flanks = (others @ sides.T).min(axis=1)  # a narrow compound that rides on the top has nothing there
    reference = others[on_flanks >= on_flanks.max(initial=0) / 4].sum(axis=0)
    if not (sides @ reference > 0).all():
        return None
    ratios = sides @ own / (sides @ reference)
    response = own / np.maximum(min(ratios) * reference, 1e-30)
    at_top = response[reference.argmax()]
    if at_top > FLATTENED:
        return np.inf
    return (
        None
        if max(ratios) * at_top > min(ratios)
        else float(own[~flank & (response < BENT)].min(initial=own.max()) + base)
    )


def flag_saturated(traces: Traces, ceiling: float | None) -> None:
    if ceiling:
        traces.flags[traces.counts >= ceiling * (1 - CEILING_TOLERANCE)] |= SATURATED


def rebuild_tops(counts: Floats, clipped: Booleans) -> Floats:
    """One compound's traces, with each clipped top rebuilt from the ion that is clipped least in it."""
    if not clipped.any():
        return counts
    mended, bases = counts.copy(), np.quantile(counts, BASE_QUANTILE, axis=1)
    for first, stop in stretches(clipped.sum(axis=0) > 0):
        around = slice(max(0, first - FLANK_SCANS), stop + FLANK_SCANS)
        lost, net = clipped[:, around], counts[:, around] - bases[:, None]
        reference = int(np.argmin(lost.sum(axis=1)))
        for ion in np.flatnonzero(lost.any(axis=1)):
            usable = np.flatnonzero(~lost[ion] & ~lost[reference] & (net[reference] > 0))
            near = usable[np.argsort(net[ion, usable])[-2 * FLANK_SCANS :]]
            if ion != reference and len(near):
                rebuilt = bases[ion] + net[ion, near].sum() / net[reference, near].sum() * net[reference]
                mended[ion, around] = np.where(lost[ion], np.maximum(counts[ion, around], rebuilt), mended[ion, around])
    return mended
