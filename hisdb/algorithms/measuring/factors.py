"""The spectra that many members show at one apex, as sums of a few compounds: counts = amounts x spectra.

Two compounds with one apex cannot be parted in one run, but their ratio varies between runs. The members' spectra then
lie on a line, and its ends, where an ion vanishes, are the pure compounds (Lawton and Sylvestre 1971).
"""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.least_squares import non_negative, solve
from hisdb.algorithms.matching.remainders import MIN_ION, MIN_IONS
from hisdb.algorithms.scans import Floats

RATIO_SD = 0.05  # of an ion between runs, at best
JOINING_SDS, STAYING_SDS = 3.0, 1.5  # for an ion in a spectrum: one left out counts as known to be zero
PRESENT_SD = 0.3  # of an ion in a spectrum as it stands
CHI_SQUARE_MEDIAN = 0.455
ROUNDS = 6
MIN_MEMBERS = 4
LEFT_SHARE = 0.5  # of the misfit, at most, in members that had no say in the split
MIN_MISFIT = 2.0  # times what noise would leave
MAX_SIMILARITY = 0.7
MIN_PART = 0.05  # of the ion current, in two members
MIN_RATIO_SD, MAX_CORRELATION = 0.25, 0.9  # of two compounds' amounts on the log scale; the SD of one given the other


class Observed(NamedTuple):
    """(member, ion)"""

    counts: Floats
    weights: Floats

    def take(self, members: object) -> "Observed":
        return Observed(self.counts[members], self.weights[members])  # type: ignore[call-overload]


def observed(counts: Floats, variance: Floats, model: Floats) -> Observed:
    return Observed(counts, 1 / (variance + (RATIO_SD * np.maximum(counts, model)) ** 2))


def sharpened(seen: Observed, amounts: Floats, spectra: Floats) -> Floats:
    """The spectra that fit all members best, without the ions that are not significant, and as pure as they can be."""
    least_sds = np.where(spectra > 0, STAYING_SDS, JOINING_SDS)
    spectra, sd = _spectra(seen, amounts, spectra)
    for _ in range(2):  # again, with less weight on the members that stray
        misfit = seen.weights * (seen.counts - amounts @ spectra) ** 2
        scatter = np.maximum(np.median(misfit, axis=0) / CHI_SQUARE_MEDIAN, 1 / len(misfit) ** 0.5)
        spectra, sd = _spectra(Observed(seen.counts, seen.weights / (scatter + misfit / 4)), amounts, spectra)
    spectra = _purified(spectra, sd)
    return spectra * (spectra > least_sds * sd)


def split(seen: Observed, spectra: Floats) -> tuple[Floats, Floats] | None:
    """Amounts and spectra with one compound more, if the members bear that out."""
    if len(seen.counts) < MIN_MEMBERS:
        return None
    spectra = _alternate(seen, spectra) if len(spectra) > 1 else spectra
    # A tilt along the mass axis, or large ions that lag behind small ones, is the instrument and no second compound.
    whole = _amounts(seen, spectra).mean(axis=0) @ spectra
    bends = whole * np.log([np.arange(1, len(whole) + 1), whole + 1e-30])
    before = _misfit(seen, np.vstack([spectra, bends]), signed=True)
    if np.sort(before)[-2] < MIN_MISFIT * np.count_nonzero(whole):
        return None
    order = np.argsort(-before)
    for taught, tested in ((order[::2], order[1::2]), (order[1::2], order[::2])):
        if _misfit(seen.take(tested), _one_more(seen.take(taught), spectra)).sum() > LEFT_SHARE * before[tested].sum():
            return None
    more = _one_more(seen, spectra)
    more = sharpened(seen, _amounts(seen, more), more)
    if ((more > MIN_ION * more.max(axis=1, keepdims=True)).sum(axis=1) < MIN_IONS).any():
        return None
    more /= more.sum(axis=1, keepdims=True)
    amounts = _amounts(seen, more)
    parts = np.sort(amounts / (amounts.sum(axis=1, keepdims=True) + 1e-30), axis=0)[-2]
    alike = np.triu(np.sqrt(more) @ np.sqrt(more).T, 1).max() > MAX_SIMILARITY
    return None if alike or parts.min() < MIN_PART or follow_the_load(amounts) else (amounts, more)


def _one_more(seen: Observed, spectra: Floats) -> Floats:
    """From what the worst fitted member has in excess."""
    excess = (seen.counts - _amounts(seen, spectra) @ spectra).clip(0) * (seen.weights > 0)
    seed = excess[np.argmax((seen.weights * excess**2).sum(axis=1))]
    return _alternate(seen, np.vstack([spectra, seed / (seed.sum() + 1e-30)]))


def _alternate(seen: Observed, spectra: Floats) -> Floats:
    for _ in range(ROUNDS):
        spectra = _purified(*_spectra(seen, _amounts(seen, spectra), spectra))
    return spectra


def follow_the_load(amounts: Floats) -> bool:
    """Overload bends a spectrum and moves an apex with the amount: then the last part is a function of the rest."""
    totals = amounts.sum(axis=1)
    amounts = amounts[totals >= MIN_PART * np.median(totals)]  # one member that lacks both would correlate any two
    logs = np.log([amounts[:, -1], amounts[:, :-1].sum(axis=1)] + 0.01 * amounts.sum(axis=1) + 1e-30)
    spread = np.cov(logs) + 1e-9 * np.eye(2)
    unexplained = np.linalg.det(spread) / spread.diagonal().min()
    return bool(unexplained < MIN_RATIO_SD**2 or spread[0, 1] > MAX_CORRELATION * np.sqrt(spread.diagonal().prod()))


def _amounts(seen: Observed, spectra: Floats, signed: bool = False) -> Floats:
    gram = (seen.weights[:, None] * spectra) @ spectra.T
    return (solve if signed else non_negative)(gram, (seen.weights * seen.counts) @ spectra.T)


def _misfit(seen: Observed, spectra: Floats, signed: bool = False) -> Floats:
    misfit: Floats = (seen.weights * (seen.counts - _amounts(seen, spectra, signed) @ spectra) ** 2).sum(axis=1)
    return misfit


def _spectra(seen: Observed, amounts: Floats, present: Floats) -> tuple[Floats, Floats]:
    """With their standard errors. Where the members cannot tell two compounds apart, the present spectra stay."""
    gram = (seen.weights.T[:, None] * amounts.T) @ amounts
    precision = np.einsum("ikk->ik", gram).copy()
    known = (PRESENT_SD * present + MIN_ION * present.max(axis=1, keepdims=True) + 1e-30).T ** -2
    stay = 0.01 * precision + known
    np.einsum("ikk->ik", gram)[:] += stay
    spectra = non_negative(gram, (seen.weights * seen.counts).T @ amounts + stay * present.T)
    return spectra.T, (precision + known).T ** -0.5


def _purified(spectra: Floats, sd: Floats) -> Floats:
    """Each spectrum less as much of each other one as leaves no ion clearly negative."""
    spectra = spectra.copy()
    for k, ours in enumerate(spectra):
        for theirs in np.delete(spectra, k, axis=0):
            if (ions := theirs > MIN_ION * theirs.max()).any():
                ratios, errors = ours[ions] / theirs[ions], sd[k, ions] / theirs[ions]
                weights = (ratios - 2 * errors <= (ratios + 2 * errors).min()) / errors**2  # the ions that ours lacks
                ours -= np.minimum(ours, weights @ ratios / (weights.sum() + 1e-300) * theirs)
    return spectra
