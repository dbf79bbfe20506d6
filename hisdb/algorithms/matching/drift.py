"""Drift of a run against a history, from the components that they share.

1. Where both have RIs, these give a first guess.
2. Tall components and entries with like spectra are possible anchors. Isomers and homologues offer several each,
   so take the chain of anchors along which the shift changes least.
3. Smooth the chain's shifts by robust local lines (Cleveland 1979). What each anchor misses when left out gives the
   uncertainty there.

Where next to nothing is found within `max_drift_s`, as after a new column or oven program, spectra that have no
look-alike on either side may give the first guess from any distance.
"""

from dataclasses import dataclass, replace

import numpy as np

from hisdb.algorithms.matching.order import best_in_order, trace_back
from hisdb.algorithms.matching.peaks import Pairs, Peaks
from hisdb.algorithms.matching.settings import AlignedSettings
from hisdb.algorithms.matching.spectra import SpectrumPairs
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.noise import MAD_TO_SD
from hisdb.algorithms.signal.similarity import Matrix
from hisdb.algorithms.threads import one_thread

ANCHOR_SIMILARITY = 0.8
MAX_ANCHORS = 200  # the tallest components
MAX_ENTRIES = 600  # those that most members hold
FAR_SIMILARITY, FAR_MARGIN = 0.9, 0.1  # of an unmistakable pair, and over its best rival
FAR_ANCHORS, FAR_FOLD = 5, 2  # the least number of them, and the least ratio to the anchors found nearby
CANDIDATES = 3  # entries tried for each component
USUAL_DRIFT = 0.003  # of the retention time, or of the distance from an anchor
FREE_SLOPE = 0.02  # change of shift, in s per s, that costs a chain little
NEIGHBOURS = 9  # anchors under each local line
KNOTS = 64


@dataclass(frozen=True, eq=False)
class Drift:
    """A run's time onto a history's: linear between knots, and a constant shift beyond them."""

    rt_s: Floats
    shift_s: Floats
    uncertainty_s: Floats
    anchors: int

    @classmethod
    def none(cls) -> "Drift":
        return cls(np.zeros(1), np.zeros(1), np.zeros(1), 0)

    def aligned(self, rt_s: Floats) -> Floats:
        return rt_s + np.interp(rt_s, self.rt_s, self.shift_s)

    def observed(self, aligned_rt_s: Floats) -> Floats:
        return aligned_rt_s - np.interp(aligned_rt_s, self.rt_s + self.shift_s, self.shift_s)

    def uncertainty(self, rt_s: Floats) -> Floats:
        return np.interp(rt_s, self.rt_s, self.uncertainty_s)


@one_thread()
def estimate_drift(run: Peaks, entries: Peaks, max_drift_s: float = AlignedSettings.max_drift_s) -> Drift:
    if not len(run):
        return Drift.none()
    knots = np.unique(np.quantile(run.rt_s, np.linspace(0, 1, min(KNOTS, len(run)))))
    if not len(entries):
        return Drift(knots, np.zeros_like(knots), np.zeros_like(knots), 0)
    entries = entries.take(np.lexsort((-entries.height, -entries.n))[:MAX_ENTRIES])
    guess = Drift(knots, _shifts_by_ri(run, entries, knots), USUAL_DRIFT * knots, 0)
    run = run.take(np.argsort(-run.height, kind="stable")[:MAX_ANCHORS])
    cosines = SpectrumPairs(run, entries).all_cosines()
    near = _refined(guess, run, entries, cosines, max_drift_s)
    far = _unmistakable_chain(run, entries, cosines)
    if not max_drift_s or len(far.score) < max(FAR_ANCHORS, FAR_FOLD * near.anchors):
        return near
    rt_s = run.rt_s[far.component]
    shift_s, _ = _smooth(rt_s, entries.rt_s[far.entry] - rt_s, run.fwhm_s[far.component], knots)
    return _refined(replace(guess, shift_s=shift_s), run, entries, cosines, max_drift_s)


def _refined(guess: Drift, run: Peaks, entries: Peaks, cosines: Matrix, max_drift_s: float) -> Drift:
    knots, guessed_rt_s = guess.rt_s, guess.aligned(run.rt_s)
    anchors = _possible_anchors(run, entries, cosines, guessed_rt_s, max_drift_s)
    rt_s, shift_s = run.rt_s[anchors.component], entries.rt_s[anchors.entry] - guessed_rt_s[anchors.component]
    fwhm_s = np.maximum(run.fwhm_s[anchors.component], entries.fwhm_s[anchors.entry])
    chain = _steadiest_chain(anchors, rt_s, shift_s, entries.rt_s[anchors.entry], fwhm_s)
    if len(chain) < 2:
        return guess
    smooth_s, scatter_s = _smooth(rt_s[chain], shift_s[chain], fwhm_s[chain], knots)
    gap_s = np.abs(knots[:, None] - rt_s[chain]).min(axis=1)
    aligned_s = np.maximum.accumulate(knots + guess.shift_s + smooth_s)
    return Drift(knots, aligned_s - knots, np.hypot(scatter_s, USUAL_DRIFT * gap_s), len(chain))


def _shifts_by_ri(run: Peaks, entries: Peaks, knots: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(entries.ri))
    if not len(known) or not np.isfinite(run.ri).all():
        return np.zeros_like(knots)
    known = known[np.argsort(entries.ri[known])]
    ri, entry_rt_s = entries.ri[known], entries.rt_s[known]
    margin_ri = 10  # lets the first and last compounds count, and the only one
    inside = np.flatnonzero((run.ri > ri[0] - margin_ri) & (run.ri < ri[-1] + margin_ri))
    inside = inside[:: 1 + len(inside) // KNOTS]
    if not len(inside):
        return np.zeros_like(knots)
    shift_s = np.interp(run.ri[inside], ri, entry_rt_s) - run.rt_s[inside]
    return _smooth(run.rt_s[inside], shift_s, run.fwhm_s[inside], knots)[0]


def _unmistakable_chain(run: Peaks, entries: Peaks, cosines: Matrix) -> Pairs:
    component, entry = np.nonzero(cosines >= FAR_SIMILARITY)
    pairs = Pairs(component, entry, cosines[component, entry].astype(np.float64))
    least = pairs.score[:, None] - FAR_MARGIN
    pairs = pairs.take(((cosines[component] > least).sum(axis=1) == 1) & ((cosines.T[entry] > least).sum(axis=1) == 1))
    return pairs.take(best_in_order(pairs, run.rt_s, entries.rt_s))


def _possible_anchors(run: Peaks, entries: Peaks, cosines: Matrix, rt_s: Floats, max_drift_s: float) -> Pairs:
    apart_s = np.abs(rt_s[:, None] - entries.rt_s)
    possible = (apart_s <= max_drift_s) & (cosines >= ANCHOR_SIMILARITY)
    weights = np.where(possible, cosines**2, 0.0)
    nearness = 1 - 0.1 * apart_s / max(max_drift_s, 1)  # settles a crowd of homologues
    best = np.argsort(-weights * nearness, axis=1, kind="stable")[:, :CANDIDATES]
    rows = np.repeat(np.arange(len(run)), best.shape[1])
    pairs = Pairs(rows, best.ravel(), np.take_along_axis(weights, best, axis=1).ravel())
    pairs = pairs.take(pairs.score > 0)
    return pairs.take(np.argsort(run.rt_s[pairs.component], kind="stable"))


def _steadiest_chain(anchors: Pairs, rt_s: Floats, shift_s: Floats, entry_rt_s: Floats, fwhm_s: Floats) -> Integers:
    """Each anchor earns up to 1. A change of shift costs, and so does the first: a large drift needs many anchors."""
    if not len(rt_s):
        return np.zeros(0, dtype=np.int64)
    width_s = np.median(fwhm_s)
    totals = anchors.score - np.log2(1 + np.abs(shift_s) / (width_s + USUAL_DRIFT * np.abs(rt_s)))
    before = np.full(len(rt_s), -1)
    for k in range(1, len(rt_s)):
        cost = np.abs(shift_s[k] - shift_s[:k]) / (width_s + FREE_SLOPE * (rt_s[k] - rt_s[:k]))
        offers = np.where((rt_s[:k] < rt_s[k]) & (entry_rt_s[:k] < entry_rt_s[k]), totals[:k] - cost, -np.inf)
        best = int(offers.argmax())
        if offers[best] + anchors.score[k] > totals[k]:
            totals[k], before[k] = offers[best] + anchors.score[k], best
    return trace_back(before, int(totals.argmax()) if totals.max() > 0 else -1)


def _smooth(rt_s: Floats, shift_s: Floats, fwhm_s: Floats, knots: Floats) -> tuple[Floats, Floats]:
    """The shift at each knot, and the scatter of the points about it."""
    width_s = np.median(fwhm_s)
    sharpness = np.minimum(1, width_s / fwhm_s) ** 2  # a broad or overloaded apex wanders
    if len(rt_s) < 4:
        return _local_lines(rt_s, shift_s, _kernel(rt_s, knots) * sharpness, knots), np.full(len(knots), width_s / 2)
    # Beyond the last point the local lines flatten, which should leave the run's overall trend and not none.
    trend_s = _local_lines(rt_s, shift_s, np.tile(sharpness, (len(rt_s) + len(knots), 1)), np.append(rt_s, knots))
    shift_s, trend_s = shift_s - trend_s[: len(rt_s)], trend_s[len(rt_s) :]
    others = _kernel(rt_s, rt_s) * ~np.eye(len(rt_s), dtype=bool)
    weights = sharpness
    for _ in range(3):
        misses_s = np.abs(shift_s - _local_lines(rt_s, shift_s, others * weights, rt_s))
        weights = sharpness / (1 + (misses_s / (3 * _scatter(rt_s, misses_s, rt_s) + width_s / 10)) ** 2) ** 2
    smooth_s = trend_s + _local_lines(rt_s, shift_s, _kernel(rt_s, knots) * weights, knots)
    return smooth_s, _scatter(rt_s, misses_s, knots)


def _scatter(rt_s: Floats, misses_s: Floats, at_s: Floats) -> Floats:
    nearest = np.argsort(np.abs(at_s[:, None] - rt_s), axis=1)[:, :NEIGHBOURS]
    return MAD_TO_SD * np.median(misses_s[nearest], axis=1)


def _kernel(rt_s: Floats, at_s: Floats) -> Floats:
    distance_s = np.abs(at_s[:, None] - rt_s)
    reach_s = 1.5 * np.sort(distance_s, axis=1)[:, min(NEIGHBOURS, len(rt_s)) - 1, None] + 1e-6
    return np.asarray(np.maximum(1 - (distance_s / reach_s) ** 3, 0) ** 3)


def _local_lines(rt_s: Floats, shift_s: Floats, weights: Floats, at_s: Floats) -> Floats:
    weights = weights / weights.sum(axis=1, keepdims=True)
    centre_s, level_s = weights @ rt_s, weights @ shift_s
    offset_s = rt_s - centre_s[:, None]
    # Points in a huddle cannot give a slope for far away: it shrinks as the reach outgrows their spread.
    spread = (weights * offset_s**2).sum(axis=1)
    spread = np.maximum(spread, 0.1 * (at_s - centre_s) ** 2) + 1e-9
    return np.asarray(level_s + (weights * offset_s) @ shift_s / spread * (at_s - centre_s))
