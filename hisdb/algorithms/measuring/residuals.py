"""What a fit leaves unexplained at each peak, ion by ion. Entries are learnt from it, and new compounds found."""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.matching.peaks import Booleans
from hisdb.algorithms.measuring.fit import Fitted, unbounded
from hisdb.algorithms.measuring.profiles import APEX_S, half_widths_s, profile
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.similarity import Matrix
from hisdb.algorithms.signal.traces import Traces

REACH_WIDTHS = 1.5  # beyond half height, on each side
MIN_SCANS = 5
STRETCH_SCANS = 96  # peaks that start in one stretch are worked on together


class Residuals(NamedTuple):
    """A row for each peak asked for."""

    counts: Matrix  # by ion: the height of a peak of that shape, on a straight background, in what the fit leaves
    variance: Matrix  # from noise; infinite where the ion was saturated or not acquired
    overlap: Matrix  # by peak: how much of each one's height shows in those counts


def residuals_at(traces: Traces, noise: Noise, spectra: Matrix, fitted: Fitted, rows: Integers) -> Residuals:
    counts, level = np.zeros((2, len(rows), len(traces.mz)), dtype=np.float32)
    overlap, gain = np.zeros((len(rows), len(spectra)), dtype=np.float32), np.full(len(rows), np.inf)
    flagged = np.zeros(counts.shape, dtype=bool)
    apex_s, (front_s, back_s) = fitted.shape[:, APEX_S], half_widths_s(fitted.shape)
    reach_s = REACH_WIDTHS * (front_s + back_s)
    firsts = (np.searchsorted(traces.rt_s, apex_s - front_s - reach_s) - 1).clip(0)
    stops = (np.searchsorted(traces.rt_s, apex_s + back_s + reach_s) + 1).clip(max=len(traces.rt_s))
    peak_counts = spectra * fitted.height[:, None].astype(np.float32)
    stretch = np.where(stops - firsts >= MIN_SCANS, firsts // STRETCH_SCANS, -1)[rows]
    for number in set(stretch.tolist()) - {-1}:
        lines = np.flatnonzero(stretch == number)
        ours = rows[lines]
        scans = slice(firsts[ours].min(), stops[ours].max())
        near = np.flatnonzero((firsts < scans.stop) & (2 * stops - firsts > scans.start))
        profiles, scan = profile(fitted.shape[near], traces.rt_s[scans]), np.arange(scans.start, scans.stop)
        inside = (scan >= firsts[ours, None]) & (scan < stops[ours, None])
        own = profiles[np.searchsorted(near, ours)] * inside
        net = _less_straight_line(own, traces.rt_s[scans], inside)
        norm = (net * own).sum(axis=1)
        weights = (net / np.where(norm > 0, norm, np.inf)[:, None]).astype(np.float32)
        recorded, model = traces.counts[:, scans].astype(np.float32), peak_counts[near].T @ profiles
        counts[lines] = weights @ (unbounded(recorded, model, noise) - model).T
        level[lines] = (weights * net).astype(np.float32) @ recorded.T
        overlap[lines[:, None], near], gain[lines[norm > 0]] = weights @ profiles.T, 1 / norm[norm > 0]
        if (flags := traces.flags[:, scans]).any():
            flagged[lines] = (own > 0.3).astype(np.float32) @ flags.T > 0
    variance = noise.variance(np.maximum(level, noise.threshold)) * gain[:, None]
    return Residuals(counts, np.where(flagged, np.inf, variance).astype(np.float32), overlap)


def _less_straight_line(curves: Matrix, rt_s: Floats, inside: Booleans) -> Floats:
    """Each curve less the line that fits it over its own scans. It is zero outside them."""
    count = inside.sum(axis=1, keepdims=True)
    time = (rt_s - (inside @ rt_s)[:, None] / count) * inside
    slope = (time * curves).sum(axis=1, keepdims=True) / (time * time).sum(axis=1, keepdims=True)
    net: Floats = (curves - curves.sum(axis=1, keepdims=True) / count - slope * time) * inside
    return net
