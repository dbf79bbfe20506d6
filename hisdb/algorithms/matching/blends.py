"""One compound in two guises: alone in some runs, and in others blended with one that elutes at the same time.

The two spectra do not match, so a history holds both. Neither may then be missed because the other was found.
"""

import numpy as np

from hisdb.algorithms.matching.peaks import Booleans, Pairs, Peaks
from hisdb.algorithms.matching.spectra import SpectrumPairs
from hisdb.algorithms.scans import Floats

BLEND_WIDTHS = 0.5
MIN_SIMILARITY = 0.5
MIN_CONTAINMENT = 0.85


def blends(ours: Peaks, rt_s: Floats, theirs: Peaks) -> Pairs:
    """Pairs at one place, of which one spectrum is a large part of the other. `rt_s` puts ours on their axis."""
    near = np.abs(rt_s[:, None] - theirs.rt_s) < BLEND_WIDTHS * np.maximum(ours.fwhm_s[:, None], theirs.fwhm_s)
    spectra, (a, b) = SpectrumPairs(ours, theirs), np.nonzero(near)
    pairs = Pairs(a, b, spectra.similarity(a, b))
    pairs = pairs.take(pairs.score >= MIN_SIMILARITY)
    return pairs.take(spectra.containment(pairs.component, pairs.entry) >= MIN_CONTAINMENT)


def lesser_guises(entries: Peaks) -> Booleans:
    """Entries that are another guise of one that more members hold."""
    lesser, greater, _ = blends(entries, entries.rt_s, entries)
    return np.isin(np.arange(len(entries)), lesser[entries.n[lesser] < entries.n[greater]])


def heights_in_other_guise(run: Peaks, aligned_rt_s: Floats, claims: Floats, entries: Peaks) -> Floats:
    """Each entry's height, going by its base peak in a component that is another guise of it; 0 if there is none.

    `claims` is the n of each component's own entry. One that is as well attested is a compound in its own right.
    """
    heights = np.zeros(len(entries))
    for component, entry, _ in zip(*blends(run, aligned_rt_s, entries), strict=True):
        if claims[component] < entries.n[entry]:
            ours, theirs = run.spectra[component], entries.spectra[entry]
            base = theirs.intensity.argmax()
            fold = ours.intensity[ours.mz == theirs.mz[base]].sum() / theirs.intensity[base]
            heights[entry] = max(heights[entry], fold * entries.height[entry])
    return heights
