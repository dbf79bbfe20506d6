"""Single readings that no peak can explain: spikes, points that the centroider lost, and scans that were not made."""

import numpy as np

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.traces import Traces

SPIKE_Z = 6.0
SPIKE_FLANK = 0.08  # a Gaussian only one scan wide at half height still has flanks of 0.06
DROPOUT_Z = 4.0
MAX_DROPOUT_SCANS = 3


def repair(traces: Traces, noise: Noise) -> int:
    """Mend the traces in place, and bridge what was not acquired. Gives the number of points that had dropped out."""
    if not traces.flags.any():
        return _mend(traces.counts, noise)
    dropouts = 0
    # The ions of a full scan all lack the same scans.
    for ions in [slice(k, k + 1) for k in range(len(traces.mz))] if traces.selected_ions else [slice(None)]:
        counts, flags = traces.counts[ions], traces.flags[ions][0]
        known, unknown = np.flatnonzero(flags == 0), np.flatnonzero(flags)
        if len(known):
            measured = counts.take(known, axis=1)
            dropouts += _mend(measured, noise)  # first, or the bridge would widen a spike into a peak
            place = np.interp(unknown, known, np.arange(len(known)))
            before, after = measured[:, np.floor(place).astype(int)], measured[:, np.ceil(place).astype(int)]
            counts[:, known], counts[:, unknown] = measured, before + place % 1 * (after - before)
    return dropouts


def _mend(counts: Floats, noise: Noise) -> int:
    flat, length = counts.reshape(-1), counts.shape[1]
    clear, zero = flat > DROPOUT_Z * noise.floor, flat == 0
    for ends in (slice(2), slice(-2, None)):
        clear.reshape(counts.shape)[:, ends] = False
    edges = 1 + np.flatnonzero(clear[1:-1] & (zero[:-2] | zero[2:]))
    dropouts = _fill_dropouts(flat, length, edges, noise)
    if dropouts:  # one gap hid the way that the trace took to the next
        dropouts += _fill_dropouts(flat, length, edges, noise)
    _remove_spikes(flat, np.flatnonzero(clear), noise)
    return dropouts


def _fill_dropouts(flat: Floats, length: int, clear: Integers, noise: Noise) -> int:
    """A few zeros where the trace on either side was heading for far more than the threshold."""
    steps, gaps = np.arange(1, MAX_DROPOUT_SCANS + 2), []
    for way in (-1, 1):
        edge = clear[flat[clear + way] == 0]
        recorded = flat.take(edge[:, None] + way * steps, mode="clip") > 0
        gaps.append(np.sort([edge, edge + way * steps[recorded.argmax(axis=1)]], axis=0)[:, recorded.any(axis=1)])
    first, index = np.unique(np.concatenate([gap[0] for gap in gaps]), return_index=True)
    last = np.concatenate([gap[1] for gap in gaps])[index]
    inside = ((first - 1) // length == (last + 1) // length) & (first > 0) & (last < len(flat) - 1)
    first, last = first[inside], last[inside]

    inner, outer = flat[np.array([first, last])], flat[np.array([first - 1, last + 1])]
    # A rising trace stays above its last but one point, a falling one goes on falling, and a spike says nothing.
    heading = np.minimum(outer, inner * (inner / np.maximum(outer, inner)) ** (last - first - 1))
    due = np.where((last - first == 2) | (outer > 0).all(axis=0), heading.max(axis=0, initial=0), 0)
    lost = due > noise.threshold + DROPOUT_Z * np.sqrt(noise.variance(due))
    first, span, inner, outer = first[lost], (last - first)[lost], inner[:, lost], outer[:, lost]

    # A Gaussian through the points on both sides: a parabola in the logarithms.
    logs = np.log(inner)
    slopes = (logs[::-1] - logs) / span
    bends = np.where(outer > 0, (slopes - logs + np.log(np.maximum(outer, 1e-300))) / (span + 1), 0.0)
    bend = (bends.sum(axis=0) / np.maximum((outer > 0).sum(axis=0), 1)).clip(-np.log(2), 0)  # two scans a peak at most
    for step in range(1, MAX_DROPOUT_SCANS + 1):
        gap = step < span
        flat[first[gap] + step] = np.exp(logs[0] + step * (slopes[0] + bend * (step - span)))[gap]
    return int((span - 1).sum())


def _remove_spikes(flat: Floats, clear: Integers, noise: Noise) -> None:
    """A point far above two neighbours that stay on the baseline."""
    cells = clear[flat[clear] > 2 * flat[clear - 1]]
    cells = cells[flat[cells] > 2 * flat[cells + 1]]
    flank, between = np.maximum(flat[cells - 1], flat[cells + 1]), (flat[cells - 1] + flat[cells + 1]) / 2
    excess = flat[cells] - flank
    spike = excess**2 > SPIKE_Z**2 * (noise.floor**2 + noise.factor**2 * flank)
    spike &= between - (flat[cells - 2] + flat[cells + 2]) / 2 < SPIKE_FLANK * excess
    flat[cells[spike]] = between[spike]
