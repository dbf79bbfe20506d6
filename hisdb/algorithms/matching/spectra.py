"""Whole-spectrum similarity between a run and a history, over what both could have seen."""

import numpy as np

from hisdb.algorithms.matching.peaks import Peaks, acquired_masks
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.similarity import Matrix, cosine_rows, highest_mz, relative_rows, spectrum_matrix

# One instrument made both spectra, so heavy ions need less weight than in a library search.
MZ_POWER = 0.5
INTENSITY_POWER = 0.6
VISIBLE_FLOORS = 2.0  # an ion is surely recorded from this multiple of a spectrum's smallest
MAX_FLOOR = 0.25  # of the base peak: a spectrum of few ions still answers for the other's large ones
SLICE_SHARE = 1 / 3  # of a peak's height: the most that a misfit of its shape leaves over
LEAST_PIECE = 0.2  # of a spectrum's ion current, for some of its ions to pass as a compound
PAIRS_AT_ONCE = 4000


class SpectrumPairs:
    def __init__(self, run: Peaks, entries: Peaks) -> None:
        max_mz = highest_mz([*run.spectra, *entries.spectra])
        self._ours, self._theirs = spectrum_matrix(run.spectra, max_mz), spectrum_matrix(entries.spectra, max_mz)
        self._our_masses = acquired_masks(run.acquired_mz, max_mz)
        self._their_masses = acquired_masks(entries.acquired_mz, max_mz)

    def all_cosines(self) -> Matrix:
        """Components by entries: quick, and fair to all but the weakest."""
        both = self._our_masses.any(axis=0) & self._their_masses.any(axis=0)
        return _rows(self._ours * both) @ _rows(self._theirs * both).T

    def similarity(self, component: Integers, entry: Integers) -> Floats:
        """The cosine over masses that both acquired, without ions too small for the weaker one to show."""
        result = np.zeros(len(component))
        for start in range(0, len(component), PAIRS_AT_ONCE):
            part = slice(start, start + PAIRS_AT_ONCE)
            both = self._our_masses[component[part]] & self._their_masses[entry[part]]
            result[part] = visible_cosines(self._ours[component[part]] * both, self._theirs[entry[part]] * both)
        return np.minimum(result, 1)

    def containment(self, component: Integers, entry: Integers) -> Floats:
        """The share of one side's ion current that could be the other's: a slice of its peak, or some of its ions."""
        ours, theirs = self._ours[component], self._theirs[entry] * self._our_masses[component]
        scale = np.maximum(SLICE_SHARE, ours.sum(axis=1) / (LEAST_PIECE * theirs.sum(axis=1) + 1e-9))
        return np.asarray(np.minimum(ours, scale[:, None] * theirs).sum(axis=1) / ours.sum(axis=1), dtype=np.float64)


def visible_cosines(ours: Matrix, theirs: Matrix) -> Matrix:
    """Row by row, without ions too small for the weaker spectrum to show."""
    a, b = relative_rows(ours), relative_rows(theirs)
    floor = np.minimum(VISIBLE_FLOORS * np.maximum(_smallest(a), _smallest(b)), MAX_FLOOR)
    visible = np.maximum(a, b) >= floor
    cosines: Matrix = np.einsum("ij,ij->i", _rows(a * visible), _rows(b * visible))
    return cosines


def _rows(matrix: Matrix) -> Matrix:
    return cosine_rows(matrix, MZ_POWER, INTENSITY_POWER)


def _smallest(matrix: Matrix) -> Matrix:
    """Of rows whose base peak is 1. Raising the zeros to that is ten times as fast as masking them."""
    return np.asarray((matrix + (matrix <= 0)).min(axis=1, keepdims=True, initial=1))
