"""Matching as published (Smith et al. 1977).

1. Score each component against the entries within 20 RI units (Eq. 4), and weight by their distance (Eq. 5).
2. Of the pairs that score over 400, take the order-preserving assignment of highest total.

Eq. 5b as printed jumps to 0.8 at 5 units; the text describes a line from 1 at 5 units to 0.4 at 20.
"""

import numpy as np

from hisdb.algorithms.matching.order import best_in_order
from hisdb.algorithms.matching.peaks import Pairs, Peaks
from hisdb.algorithms.matching.settings import HislibSettings
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.similarity import HISLIB_MAX_SCORE, highest_mz, hislib_rows, spectrum_matrix

RI_PER_SECOND = 1.0  # with no calibration: 4 degrees a minute gives 100 units in about 100 to 150 s


def retention_weight(distance_ri: Floats, settings: HislibSettings) -> Floats:
    """Eq. 5b."""
    distance = np.abs(distance_ri)
    ends = (settings.full_weight_ri, settings.window_ri), (1.0, settings.min_score / HISLIB_MAX_SCORE)
    return np.where(distance < settings.window_ri, np.interp(distance, *ends), 0.0)


def assign(run: Peaks, entries: Peaks, aligned_rt_s: Floats, settings: HislibSettings) -> Pairs:
    """Pairs with their final score (Eq. 5a) as a share of the highest."""
    calibrated = np.isfinite(run.ri).all() and np.isfinite(entries.ri).all()
    ours, theirs = (run.ri, entries.ri) if calibrated else (RI_PER_SECOND * aligned_rt_s, RI_PER_SECOND * entries.rt_s)
    max_mz = highest_mz([*run.spectra, *entries.spectra])
    cosines = (
        hislib_rows(spectrum_matrix(run.spectra, max_mz)) @ hislib_rows(spectrum_matrix(entries.spectra, max_mz)).T
    )
    scores = np.minimum(cosines, 1) ** 2 * retention_weight(ours[:, None] - theirs, settings)
    component, entry = np.nonzero(HISLIB_MAX_SCORE * scores > settings.min_score)
    pairs = Pairs(component, entry, scores[component, entry])
    return pairs.take(best_in_order(pairs, ours, theirs))
