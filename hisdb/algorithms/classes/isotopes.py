"""The heaviest ion of a spectrum, and the chlorines and bromines that its isotope pattern shows.

Spectra are rows with a column for each nominal mass, in percent of the base peak.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats, Integers

CL37_PER_CL35, BR81_PER_BR79 = 0.3200, 0.9728
MAX_CHLORINES, MAX_BROMINES, MAX_MIXED = 10, 10, 5
PATTERN_PEAKS = 13  # two masses apart: an empty place, the pattern, and another empty place
LEAST_PATTERN_PERCENT = 3.0
PATTERN_TOLERANCE = 0.085  # of the pattern's tallest peak


class HeaviestIon(NamedTuple):
    mz: Integers  # of its lightest isotopes; 0 where there is none
    chlorines: Integers
    bromines: Integers


def percent_at(spectra: Floats, mz: Integers) -> Floats:
    """A value, or a row of values, for each spectrum. Masses off the axis read 0."""
    rows = np.arange(len(spectra)).reshape(-1, *[1] * (mz.ndim - 1))
    return np.where((mz > 0) & (mz < spectra.shape[1]), spectra[rows, mz.clip(0, spectra.shape[1] - 1)], 0.0)


def without_isotope_peaks(spectra: Floats) -> Floats:
    """Zero where an ion is no more than the isotopes of C, Si and S could put there, with room for error."""
    plus_one = 0.0011 * np.arange(spectra.shape[1])  # a little over the 1.1% for each 12 masses of pure carbon
    allowed = np.zeros_like(spectra)
    for step, share in enumerate((plus_one + 0.08, plus_one**2 / 2 + 0.06, plus_one**3 / 3 + 0.015), 1):
        allowed[:, step:] += (spectra * share)[:, :-step]
    return np.where(spectra > allowed, spectra, 0.0)


def heaviest_ion(spectra: Floats, own_ions: Floats, least_percent: float) -> HeaviestIon:
    """Of `own_ions`, from `without_isotope_peaks`, the heaviest that reaches `least_percent`."""
    last = ((own_ions >= least_percent) * np.arange(spectra.shape[1])).max(axis=1, initial=0)
    counts, patterns = _patterns()
    found = HeaviestIon(last.copy(), np.zeros_like(last), np.zeros_like(last))
    least_error = np.full(len(last), PATTERN_TOLERANCE)
    for steps in range(PATTERN_PEAKS - 2):  # how many heavy isotopes the last ion holds
        first = last - 2 * steps
        seen = percent_at(spectra, first[:, None] + 2 * np.arange(-1, PATTERN_PEAKS - 1))
        between = percent_at(spectra, first[:, None] + 2 * np.arange(-1, PATTERN_PEAKS - 1) + 1)[:, 1:]
        tallest = np.maximum(seen[:, 1:].max(axis=1), 1e-9)
        rows = np.flatnonzero((tallest >= LEAST_PATTERN_PERCENT) & (between.max(axis=1) < 0.5 * tallest))
        possible = np.flatnonzero(patterns[:, steps + 1] > 0)
        errors = np.abs((seen / tallest[:, None])[rows].T[:, :, None] - patterns[possible].T[:, None])
        errors[0] *= 0.5  # the loss of two hydrogens may stand here
        errors = errors.max(axis=0)
        better = errors.min(axis=1) < least_error[rows]
        rows, errors = rows[better], errors[better]
        least_error[rows], found.mz[rows] = errors.min(axis=1), first[rows]
        found.chlorines[rows], found.bromines[rows] = counts[possible[errors.argmin(axis=1)]].T
    return found


@cache
def _patterns() -> tuple[Integers, Floats]:
    """Pairs of chlorines and bromines, and their binomial patterns with the tallest peak at 1."""
    counts = [(n, 0) for n in range(1, MAX_CHLORINES + 1)] + [(0, n) for n in range(1, MAX_BROMINES + 1)]
    counts += [(cl, br) for cl in range(1, MAX_MIXED) for br in range(1, MAX_MIXED - cl) if cl + br < 4]
    patterns = np.zeros((len(counts), PATTERN_PEAKS))
    for row, (chlorines, bromines) in zip(patterns, counts, strict=True):
        pattern = np.ones(1)
        for ratio in [CL37_PER_CL35] * chlorines + [BR81_PER_BR79] * bromines:
            pattern = np.convolve(pattern, [1, ratio])
        row[1 : len(pattern) + 1] = pattern / pattern.max()
    return np.array(counts), patterns
