"""One compound in two guises: alone in some runs, and in others blended with one that elutes at the same time.

The two spectra do not match, so a history holds both. Neither may then be missed because the other was found. And a
new compound must not go unnoticed because deconvolution left it inside a known one.
"""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.matching.peaks import Booleans, Pairs, Peaks, acquired_masks
from hisdb.algorithms.matching.spectra import SpectrumPairs
from hisdb.algorithms.scans import Floats
from hisdb.algorithms.similarity import Spectrum, highest_mz, spectrum_matrix

BLEND_WIDTHS = 0.5
UNRESOLVED_WIDTHS = 1.0  # within which raw scans cannot tell two like spectra apart
MIN_SIMILARITY = 0.5
MIN_CONTAINMENT = 0.85
EXCESS_FOLD = 5.0  # of an ion over what the entry's spectrum leads one to expect
MIN_EXCESS_SHARE = 0.1  # of the component's ion current
MIN_EXCESS_IONS, MIN_EXCESS_ION = 3, 0.05  # that many, each that share of the largest
NEIGHBOUR_WIDTHS = 2.0


class Excess(NamedTuple):
    spectrum: Spectrum
    host_fold: float  # the component's other ions over the entry's


def blends(ours: Peaks, rt_s: Floats, theirs: Peaks, widths: float = BLEND_WIDTHS) -> Pairs:
    """Pairs at one place, of which one spectrum is a large part of the other. `rt_s` puts ours on their axis."""
    near = np.abs(rt_s[:, None] - theirs.rt_s) < widths * np.maximum(ours.fwhm_s[:, None], theirs.fwhm_s)
    spectra, (a, b) = SpectrumPairs(ours, theirs), np.nonzero(near)
    pairs = Pairs(a, b, spectra.similarity(a, b))
    pairs = pairs.take(pairs.score >= MIN_SIMILARITY)
    return pairs.take(spectra.containment(pairs.component, pairs.entry) >= MIN_CONTAINMENT)


def lesser_guises(entries: Peaks) -> Booleans:
    """Entries that are another guise of one that more members hold."""
    lesser, greater, _ = blends(entries, entries.rt_s, entries, UNRESOLVED_WIDTHS)
    return np.isin(np.arange(len(entries)), lesser[entries.n[lesser] < entries.n[greater]])


def heights_in_other_guise(run: Peaks, entries: Peaks, blended: Pairs, claims: Floats) -> Floats:
    """Each entry's height, going by its base peak in a component that is another guise of it; 0 if there is none.

    `claims` is the n of each component's own entry. One that is as well attested is a compound in its own right.
    """
    heights = np.zeros(len(entries))
    for component, entry, _ in zip(*blended, strict=True):
        if claims[component] < entries.n[entry]:
            ours, theirs = run.spectra[component], entries.spectra[entry]
            base = theirs.intensity.argmax()
            fold = ours.intensity[ours.mz == theirs.mz[base]].sum() / theirs.intensity[base]
            heights[entry] = max(heights[entry], fold * entries.height[entry])
    return heights


def excess_ions(run: Peaks, row: int, entries: Peaks, entry_row: int) -> Excess | None:
    """What a component holds beyond its entry's spectrum, if that is enough for a compound and no neighbour's."""
    near = np.flatnonzero(np.abs(run.rt_s - run.rt_s[row]) < NEIGHBOUR_WIDTHS * np.maximum(run.fwhm_s, run.fwhm_s[row]))
    spectra = [run.spectra[row], entries.spectra[entry_row], *(run.spectra[other] for other in near[near != row])]
    max_mz = highest_mz(spectra[:2])
    # Whether the members acquired these masses is left to their raw scans.
    matrix = spectrum_matrix(spectra, max_mz, np.float64) * acquired_masks([run.acquired_mz[row]], max_mz)
    ours, theirs, known = matrix[0], matrix[1], matrix[1] > 0
    if not known.any():
        return None
    ratios = ours[known] / theirs[known]
    passed = np.sqrt(theirs[known])[ratios.argsort()].cumsum()
    fold = float(np.sort(ratios)[np.searchsorted(passed, passed[-1] / 2)])  # a weighted median
    foreign = (ours > EXCESS_FOLD * fold * theirs) & (ours > matrix[2:].max(axis=0, initial=0))
    excess = (ours - fold * theirs) * foreign
    if excess.sum() < MIN_EXCESS_SHARE * ours.sum() or (excess > MIN_EXCESS_ION * excess.max()).sum() < MIN_EXCESS_IONS:
        return None
    return Excess(Spectrum(np.flatnonzero(excess), excess[excess > 0]), fold)
