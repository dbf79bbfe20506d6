"""GETID, which tells isomers apart by a lab's own replicates (Adams et al. 1979).

1. The candidates are the compounds whose window of relative retention holds the unknown.
2. An analysis of variance among them gives each ion the weight F - 1 (Eq. 1).
3. Weighted distances give relative similarities (Eq. 2-3). The worst candidate goes, and step 2 is done again.
4. The last one's unweighted, absolute similarity (Eq. 4) says whether it is the unknown at all.

Spectra are dense rows over the masses compared, in percent of the base peak.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats, Integers

SKIPPED_BELOW_PERCENT = 2.0
LEAST_ERROR_VARIANCE = 0.1**2 / 12  # of rounding to a thousandth of the base peak; keeps F finite
ASSUMED_SD_PERCENT, ASSUMED_RELATIVE_SD = 0.5, 0.05  # of an ion, where no candidate has a second spectrum
DECIDING_IONS = 5


class Replicates(NamedTuple):
    """FIXLIB's record: a row for each compound, and a column for each mass."""

    n: Integers
    sums: Floats
    squares: Floats

    @property
    def means(self) -> Floats:
        return self.sums / self.n[:, None]

    def of(self, compounds: Integers | list[int]) -> "Replicates":
        return Replicates(self.n[compounds], self.sums[compounds], self.squares[compounds])


class Round(NamedTuple):
    candidates: list[int]
    weights: Floats  # F - 1 of each ion, or 0
    distances: Floats  # from `weighted_distances`
    worst: int  # the place of the candidate that goes

    @property
    def relative(self) -> Floats:
        similarities: Floats = 1 - self.distances.sum(axis=1)
        return similarities


class Decision(NamedTuple):
    compound: int
    absolute: float
    relative: float | None  # in the last round; None for a lone candidate
    eliminated: list[int]  # the runner-up first
    rival_relative: float | None
    deciding: list[int]  # the columns that did most to put it before the runner-up
    weights: list[float]  # their F - 1


class RangeCheck(NamedTuple):
    """A line of Table III."""

    total: float
    library_total: float
    mean_difference: float | None
    cv_percent: float | None
    skew_percent: float | None


def f_ratios(library: Replicates) -> Floats:
    """Eq. 1, with the treatment sum of squares as sum(SUM^2 / r) - CTERM, which the paper misprints."""
    compounds, spectra = len(library.n), library.n.sum()
    explained = (library.sums**2 / library.n[:, None]).sum(axis=0)
    treatment = explained - library.sums.sum(axis=0) ** 2 / spectra
    if spectra > compounds:
        error = (library.squares.sum(axis=0) - explained) / (spectra - compounds)
    else:
        error = ASSUMED_SD_PERCENT**2 + (ASSUMED_RELATIVE_SD * library.means.mean(axis=0)) ** 2
    ratios: Floats = np.maximum(treatment, 0) / (compounds - 1) / np.maximum(error, LEAST_ERROR_VARIANCE)
    return ratios


def weighted_distances(unknown: Floats, means: Floats, weights: Floats) -> Floats:
    """Each ion's term of Eq. 2 over the sum of weights in Eq. 3: a candidate's similarity is 1 less its row's sum."""
    spans = np.ptp(np.vstack([means, unknown]), axis=0)
    compared = weights * ((unknown >= SKIPPED_BELOW_PERCENT) | (means >= SKIPPED_BELOW_PERCENT))
    totals = compared.sum(axis=1, keepdims=True)
    return compared * np.abs(unknown - means) / np.where(spans > 0, spans, 1) / np.where(totals > 0, totals, 1)


def absolute_similarity(unknown: Floats, mean: Floats) -> float:
    """Eq. 4; 0 when no ion is large enough to compare."""
    larger = np.maximum(unknown, mean)
    compared = larger >= SKIPPED_BELOW_PERCENT
    return float(np.mean(np.minimum(unknown, mean)[compared] / larger[compared])) if compared.any() else 0.0


def rounds(unknown: Floats, library: Replicates, candidates: Integers) -> Iterator[Round]:
    """Until one candidate is left. Where no ion tells them apart, the absolute similarity decides."""
    left, means = candidates.tolist(), library.means
    absolute = {compound: absolute_similarity(unknown, means[compound]) for compound in left}
    while len(left) > 1:
        weights = np.maximum(f_ratios(library.of(left)) - 1, 0)
        distances = weighted_distances(unknown, means[left], weights)
        worst = int(np.lexsort(([absolute[compound] for compound in left], 1 - distances.sum(axis=1)))[0])
        yield Round(left.copy(), weights, distances, worst)
        del left[worst]


def getid(unknown: Floats, library: Replicates, candidates: Integers) -> Decision | None:
    """None without candidates."""
    if not len(candidates):
        return None
    eliminated, last = list[int](), None
    for last in rounds(unknown, library, candidates):
        eliminated.insert(0, last.candidates[last.worst])
    winner = last.candidates[1 - last.worst] if last else int(candidates[0])
    absolute = absolute_similarity(unknown, library.means[winner])
    if not last:
        return Decision(winner, absolute, None, [], None, [], [])
    lead = last.distances[last.worst] - last.distances[1 - last.worst]
    deciding = [column for column in np.argsort(-lead, kind="stable")[:DECIDING_IONS].tolist() if lead[column] > 0]
    relative, rival = last.relative[[1 - last.worst, last.worst]].tolist()
    return Decision(winner, absolute, relative, eliminated, rival, deciding, last.weights[deciding].tolist())


def check_range(standard: Floats, mean: Floats) -> RangeCheck:
    """How a run's standard differs from the library's over some masses, counting the ions that either shows."""
    differences = (standard - mean)[(standard > 0) | (mean > 0)]
    total, expected = float(standard.sum()), float(mean.sum())
    average = float(differences.mean()) if len(differences) else None
    cv = 100 * float(differences.std(ddof=1)) / average if average and len(differences) > 1 else None
    return RangeCheck(total, expected, average, cv, 100 * (total - expected) / expected if expected else None)


def outer_thirds(mean: Floats) -> tuple[slice, slice]:
    """The lowest and the highest third of the span of a standard's ions, like the paper's m/z 41-63 and 91-116."""
    clear = np.flatnonzero(mean >= SKIPPED_BELOW_PERCENT)
    first, last = (int(clear[0]), int(clear[-1])) if len(clear) else (0, len(mean) - 1)
    third = (last - first) // 3
    return slice(first, first + third + 1), slice(last - third, last + 1)
