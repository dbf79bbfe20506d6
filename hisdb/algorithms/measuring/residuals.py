"""What a fit leaves unexplained at each peak, ion by ion. Entries are learnt from it, and new compounds found."""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.measuring.fit import Fitted, unbounded
from hisdb.algorithms.measuring.profiles import APEX_S, half_widths_s, profile
from hisdb.algorithms.scans import Integers
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.similarity import Matrix
from hisdb.algorithms.signal.traces import Traces

REACH_WIDTHS = 1.5  # beyond half height, on each side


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
    starts_s, ends_s = (
        apex_s + side_s + np.sign(side_s) * REACH_WIDTHS * (front_s + back_s) for side_s in (-front_s, back_s)
    )
    firsts, stops = (np.searchsorted(traces.rt_s, starts_s) - 1).clip(0), np.searchsorted(traces.rt_s, ends_s) + 1
    peak_counts = spectra * fitted.height[:, None].astype(np.float32)
    for line, row in enumerate(rows.tolist()):
        scans = slice(firsts[row], stops[row])
        rt_s = traces.rt_s[scans]
        if len(rt_s) < 5:
            continue
        near = np.flatnonzero((firsts < scans.stop) & (2 * stops - firsts > scans.start))
        profiles = profile(fitted.shape[near], rt_s)
        own, time = profiles[np.searchsorted(near, row)], rt_s - rt_s.mean()
        net = own - own.mean() - time * (time @ own) / (time @ time)
        if (norm := net @ own) > 0:
            recorded, model = traces.counts[:, scans].astype(np.float32), peak_counts[near].T @ profiles
            left = unbounded(recorded, model, noise) - model
            counts[line], level[line] = left @ (net / norm), recorded @ (net * net / norm)
            overlap[line, near], gain[line] = profiles @ net / norm, 1 / norm
            flagged[line] = traces.flags[:, scans][:, own > 0.3].any(axis=1)
    variance = noise.variance(np.maximum(level, noise.threshold)) * gain[:, None]
    return Residuals(counts, np.where(flagged, np.inf, variance).astype(np.float32), overlap)
