"""Components against the peaks that were simulated.

They are paired one to one, within a peak width and at a similarity (the cosine of square roots) of 0.7 or more.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.deconvolution import Component
from hisdb.algorithms.scans import Floats
from hisdb.simulate.peaks import Peak

PAIRED, RECOVERED = 0.7, 0.9  # similarities


class Score(NamedTuple):
    similarity: Floats  # of each peak to its component; 0 where it has none
    area_error: Floats  # |found / true - 1| of each peak; 1 where it has none
    false: int  # components left over, a second report of one peak among them

    @property
    def recall(self) -> float:
        return float(np.mean(self.similarity >= RECOVERED))

    @property
    def precision(self) -> float:
        paired = int(np.count_nonzero(self.similarity))
        return paired / max(paired + self.false, 1)


def score_components(found: Sequence[Component], truth: Sequence[Peak]) -> Score:
    from scipy.optimize import linear_sum_assignment

    spectra: list[Component | Peak] = [*found, *truth]
    masses = 2 + max((int(np.max(item.mz)) for item in spectra), default=0)
    likeness = _unit_roots(truth, masses) @ _unit_roots(found, masses).T
    for row, peak in zip(likeness, truth, strict=True):
        row[(row < PAIRED) | (np.abs(np.array([c.rt_s for c in found]) - peak.rt_s) > peak.fwhm_s)] = 0
    similarity, area_error = np.zeros(len(truth)), np.ones(len(truth))
    for i, j in zip(*linear_sum_assignment(-likeness), strict=True):
        if likeness[i, j]:
            similarity[i], area_error[i] = likeness[i, j], abs(found[j].area / truth[i].area - 1)
    return Score(similarity, area_error, len(found) - int(np.count_nonzero(similarity)))


def _unit_roots(items: Sequence[Component | Peak], masses: int) -> Floats:
    rows = np.zeros((len(items), masses))
    for row, item in zip(rows, items, strict=True):
        np.add.at(row, np.rint(item.mz).astype(int), np.asarray(item.intensity) / np.sum(item.intensity))
    return np.sqrt(rows)
