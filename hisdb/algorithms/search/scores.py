"""Scores of spectra in pairs: the i-th of one set against the i-th of the other.

The reverse cosine is the weighted cosine without the unknown's ions that the reference lacks. The entropy similarity
is that of Li et al. (2021): flatten a spectrum whose entropy S is under 3 by the power 0.25 + 0.25 S, then measure
how little the entropy rises when the two are mixed.
"""

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.search.spectra import MZ_LIMIT, Spectra

FLATTENED_BELOW_NATS = 3.0


def reverse_cosines(unknowns: Spectra, references: Spectra) -> Floats:
    weights = references.weights()
    shared = _at_ions_of(references, unknowns, unknowns.weights())
    lengths = np.sqrt(references.sums(shared * shared))
    cosines: Floats = np.minimum(references.sums(weights * shared) / np.where(lengths > 0, lengths, 1), 1.0)
    return cosines


def entropy_similarities(first: Spectra, second: Spectra) -> Floats:
    a = _flattened_shares(first)
    b = _at_ions_of(first, second, _flattened_shares(second))
    similarities: Floats = np.clip(first.sums(_x_log_x(a + b) - _x_log_x(a) - _x_log_x(b)) / np.log(4), 0.0, 1.0)
    return similarities


def _at_ions_of(spectra: Spectra, partners: Spectra, values: NDArray[np.floating]) -> Floats:
    """The partner's value at the mass of each ion of `spectra`, or 0."""
    keys, known = (s.owners() * MZ_LIMIT + s.mz for s in (spectra, partners))
    places = np.searchsorted(known, keys)
    return np.where(np.append(known, -1)[places] == keys, np.append(values, 0.0)[places], 0.0)


def _flattened_shares(spectra: Spectra) -> Floats:
    owners, intensity = spectra.owners(), spectra.intensity.astype(np.float64)
    shares = intensity / spectra.sums(intensity)[owners]
    entropy = -spectra.sums(_x_log_x(shares))
    flattened = shares ** np.where(entropy < FLATTENED_BELOW_NATS, 0.25 + 0.25 * entropy, 1.0)[owners]
    shares_after: Floats = flattened / spectra.sums(flattened)[owners]
    return shares_after


def _x_log_x(x: Floats) -> Floats:
    return x * np.log(np.where(x > 0, x, 1))
