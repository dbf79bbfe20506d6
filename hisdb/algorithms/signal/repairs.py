"""Single readings that no peak can explain: spikes, points that the centroider lost, and scans that were not made."""

import numpy as np

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.coverage import Booleans
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.traces import Traces, ion_blocks

SPIKE_Z = 6.0
SPIKE_FLANK = 0.08  # a Gaussian only one scan wide at half height still has flanks of 0.06
DROPOUT_Z = 4.0
MAX_DROPOUT_SCANS = 3
LEFT_OVER = 0.1  # of a lost point: another ion of its nominal mass may still be recorded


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
    beside_gap, standing_out = [], []
    for ions in ion_blocks(counts):
        cells = counts[ions].reshape(-1)
        clear = cells[1:-1] > DROPOUT_Z * noise.floor
        steep = LEFT_OVER * cells[1:-1] > np.minimum(cells[:-2], cells[2:])
        high = cells[1:-1] > 2 * np.maximum(cells[:-2], cells[2:])
        beside_gap.append(np.flatnonzero(clear & steep) + (ions.start * length + 1))
        standing_out.append(np.flatnonzero(clear & high) + (ions.start * length + 1))
    edges, tops = np.concatenate(beside_gap), np.concatenate(standing_out)
    edges, tops = (cells[(cells + 2) % length >= 4] for cells in (edges, tops))  # not two scans from either end
    dropouts = _fill_dropouts(flat, length, edges, noise)
    if dropouts:  # one gap hid the way that the trace took to the next
        dropouts += _fill_dropouts(flat, length, edges, noise)
    _remove_spikes(flat, tops, noise)
    return dropouts


def _fill_dropouts(flat: Floats, length: int, clear: Integers, noise: Noise) -> int:
    """A few points at or near zero, where the trace on either side was heading for far more than the threshold."""
    steps, gaps = np.arange(1, MAX_DROPOUT_SCANS + 2), []
    for way in (-1, 1):
        edge = clear[flat[clear + way] < LEFT_OVER * flat[clear]]
        recorded = flat.take(edge[:, None] + way * steps, mode="clip") > flat[edge + way, None] / LEFT_OVER
        gaps.append(np.sort([edge, edge + way * steps[recorded.argmax(axis=1)]], axis=0)[:, recorded.any(axis=1)])
    first, index = np.unique(np.concatenate([gap[0] for gap in gaps]), return_index=True)
    last = np.concatenate([gap[1] for gap in gaps])[index]
    inside = ((first - 1) // length == (last + 1) // length) & (first > 0) & (last < len(flat) - 1)
    first, last = first[inside], last[inside]

    inner, outer = flat[np.array([[first, last], [first - 1, last + 1]])].astype(np.float64)
    # A rising trace stays above its last but one point, a falling one goes on falling, and a spike says nothing.
    projected = np.minimum(outer, inner * (inner / np.maximum(outer, inner)) ** (last - first - 1))
    expected = np.where((last - first == 2) | (outer > 0).all(axis=0), projected.max(axis=0, initial=0), 0)
    within = np.minimum(first[:, None] + steps, last[:, None] - 1)
    left = flat[within].max(axis=1, initial=0)
    lost = expected > noise.threshold + DROPOUT_Z * np.sqrt(noise.variance(expected))
    lost &= left <= LEFT_OVER * expected
    if len(partial := np.flatnonzero(lost & (left > 0))):
        lost[partial] = _falls_alone(flat, length, np.column_stack([first, last, within])[partial])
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


def _falls_alone(flat: Floats, length: int, cells: Integers) -> Booleans:
    """Whether the other ions keep up across each gap, unlike in a valley. A row is its two edges, then its cells."""
    others = flat.reshape(-1, length).sum(axis=0)[cells % length] - flat[cells]
    return np.asarray(2 * others[:, 2:].min(axis=1) > others[:, :2].min(axis=1))


def _remove_spikes(flat: Floats, tops: Integers, noise: Noise) -> None:
    """A point far above two neighbours that stay on the baseline."""
    cells = tops[flat[tops] > 2 * np.maximum(flat[tops - 1], flat[tops + 1])]
    flank, between = np.maximum(flat[cells - 1], flat[cells + 1]), (flat[cells - 1] + flat[cells + 1]) / 2
    excess = flat[cells] - flank
    spike = excess**2 > SPIKE_Z**2 * (noise.floor**2 + noise.factor**2 * flank)
    spike &= between - (flat[cells - 2] + flat[cells + 2]) / 2 < SPIKE_FLANK * excess
    flat[cells[spike]] = between[spike]
