"""The detector's ceiling. A count that reaches it is a lower bound, not a reading."""

import numpy as np

from hisdb.algorithms.scans import Floats, Scans
from hisdb.algorithms.signal.coverage import Booleans, stretches
from hisdb.algorithms.signal.traces import SATURATED, Traces

CEILING_TOLERANCE = 1e-4
FLANK_SCANS = 3  # on either side of a clipped top, which give the ion's ratio to another
BASE_QUANTILE = 0.4  # of a trace that is mostly background


def find_ceiling(scans: Scans, counts: Floats) -> float | None:
    """The highest count, if it recurs too exactly for chance and is not merely the level of a flat trace."""
    top = float(scans.intensity.max())  # of a centroid, since a trace may add two
    least = top * (1 - CEILING_TOLERANCE)
    if np.count_nonzero(scans.intensity >= least) < 3:
        return None
    return top if (counts[counts.max(axis=1) >= least] >= least).mean() < 0.5 else None


def flag_saturated(traces: Traces, ceiling: float | None) -> None:
    if ceiling:
        traces.flags[traces.counts >= ceiling * (1 - CEILING_TOLERANCE)] |= SATURATED


def rebuild_tops(counts: Floats, clipped: Booleans) -> Floats:
    """One compound's traces, with each clipped top rebuilt from the ion that is clipped least in it."""
    if not clipped.any():
        return counts
    mended, bases = counts.copy(), np.quantile(counts, BASE_QUANTILE, axis=1)
    for first, stop in stretches(clipped.any(axis=0)):
        around = slice(max(0, first - FLANK_SCANS), stop + FLANK_SCANS)
        lost, net = clipped[:, around], counts[:, around] - bases[:, None]
        guide = int(np.argmin(lost.sum(axis=1)))
        for ion in np.flatnonzero(lost.any(axis=1)):
            usable = np.flatnonzero(~lost[ion] & ~lost[guide] & (net[guide] > 0))
            near = usable[np.argsort(net[ion, usable])[-2 * FLANK_SCANS :]]
            if ion != guide and len(near):
                rebuilt = bases[ion] + net[ion, near].sum() / net[guide, near].sum() * net[guide]
                mended[ion, around] = np.where(lost[ion], np.maximum(counts[ion, around], rebuilt), mended[ion, around])
    return mended
