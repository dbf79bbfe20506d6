"""Among the solutions that fit equally well, the one with the sparsest spectra.

Moving e x spectrum k out of spectrum j, and e x profile j into profile k, leaves the sum as it was. The largest such
move gives k ions that j lacks, which is the assumption behind the model peaks of Dromey et al. (1976).
"""

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.deconvolution.describe import CLEAR_Z
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.compiled import kernel

STRAY_SHARE = 0.1  # of a spectrum: so little may belong to a third compound, and does not limit the move
UNIMODAL_SLACK = 0.02


def rotate(profiles: Floats, spectra: Floats, errors: Floats, near: NDArray[np.bool_]) -> None:
    """Make, in place, each move between `near` components that leaves the profile with one maximum."""
    _rotate(profiles, spectra, errors, near, np.empty((2, spectra.shape[1])), np.empty(spectra.shape[1], np.uint64))


@kernel
def _rotate(
    profiles: Floats, spectra: Floats, errors: Floats, near: NDArray[np.bool_], work: Floats, ions: NDArray[np.uint64]
) -> None:
    limits, weights = work[0], work[1]
    for k in range(len(profiles)):
        clear = 0
        for ion in range(spectra.shape[1]):
            if spectra[k, ion] > CLEAR_Z * errors[k, ion]:
                ions[clear] = ion
                clear += 1
        for j in range(len(profiles)):
            if not near[k, j]:
                continue
            # Each ion allows a move up to its ratio plus two errors; the bound is a low quantile of those limits.
            total = absent = 0.0
            for i in range(clear):
                ion = ions[i]
                seen = spectra[k, ion] > CLEAR_Z * errors[j, ion]  # else j could hold much of it unseen
                weights[i] = spectra[k, ion] * seen
                total += weights[i]
                absent += weights[i] * (spectra[j, ion] == 0)
            if absent >= (1 - STRAY_SHARE) * total:
                continue
            bound, left, n = 0.0, STRAY_SHARE * total, 0
            for i in range(clear):
                ion = ions[i]
                limits[n], weights[n] = (spectra[j, ion] + 2 * errors[j, ion]) / spectra[k, ion], weights[i]
                n += weights[i] > 0
            while n and left >= 0:
                lowest, bound = 0, np.inf
                for i in range(n):
                    if limits[i] < bound:
                        lowest, bound = i, limits[i]
                left, n = left - weights[lowest], n - 1
                limits[lowest], weights[lowest] = limits[n], weights[n]

            # The move is the weighted mean ratio of the ions that agree with the bound.
            move = precision = 0.0
            for i in range(clear):
                ion = ions[i]
                if (
                    spectra[k, ion] > CLEAR_Z * errors[j, ion]
                    and -2.001 * errors[j, ion] <= spectra[j, ion] - bound * spectra[k, ion] <= errors[j, ion]
                ):
                    move += spectra[j, ion] * spectra[k, ion] / errors[j, ion] ** 2
                    precision += (spectra[k, ion] / errors[j, ion]) ** 2
            if move * move <= precision:
                continue
            move /= precision

            height, valley, unimodal = 0.0, 0.0, True
            for t in range(profiles.shape[1]):
                value = profiles[k, t] + move * profiles[j, t]
                if valley < (1 - UNIMODAL_SLACK) * height and value > (1 + UNIMODAL_SLACK) * valley:
                    unimodal = False
                valley = value if value > height else min(valley, value)
                height = max(height, value)
            if not unimodal:
                continue
            for t in range(profiles.shape[1]):
                profiles[k, t] = (profiles[k, t] + move * profiles[j, t]) / height
            for ion in range(spectra.shape[1]):
                spectra[j, ion] = max(spectra[j, ion] - move * spectra[k, ion], 0.0)
                spectra[k, ion] *= height
