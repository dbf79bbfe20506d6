"""The default matching: whole spectra, on time corrected for drift.

1. A component and an entry may pair when they lie within a window of peak widths and their spectra agree.
2. A pair whose spectra agree clearly better than any rival's is taken, even if it crosses another.
3. What remains is isomers and their like, and gets the best order-preserving assignment of Smith et al. (1977).
"""

import numpy as np

from hisdb.algorithms.matching.drift import Drift
from hisdb.algorithms.matching.order import best_in_order
from hisdb.algorithms.matching.peaks import SAME_PLACE_WIDTHS, Booleans, Pairs, Peaks
from hisdb.algorithms.matching.settings import AlignedSettings
from hisdb.algorithms.matching.spectra import SpectrumPairs
from hisdb.algorithms.scans import Floats, Integers

WINDOW_SDS = 3.0
OVERLOAD_WIDTHS = 2.5  # an overloaded apex moves by up to this multiple of the width that it gains
POOR_SPECTRUM_ALLOWANCE = 0.35  # off the least similarity, for a spectrum of no quality at the very place
HEIGHT_POWER = 0.15  # of the ratio of a pair's heights, in its merit
CLEAR_MARGIN = 0.1  # of similarity


def assign(run: Peaks, entries: Peaks, drift: Drift, settings: AlignedSettings) -> Pairs:
    """Pairs with their spectral similarity."""
    component, entry, distance = _within_windows(run, entries, drift, settings)
    similarity = SpectrumPairs(run, entries).similarity(component, entry)
    doubt = 1 - np.minimum(run.quality[component], entries.quality[entry])
    possible = similarity >= settings.min_similarity - POOR_SPECTRUM_ALLOWANCE * np.sqrt(doubt) * (1 - distance)
    pairs = Pairs(component, entry, similarity).take(possible)

    # Like height settles what spectra cannot, such as a peak and a small part of it that was split off.
    fold = np.abs(np.log(run.height[pairs.component] / entries.height[pairs.entry]))
    merit = pairs.score**2 * (1 - distance[possible] ** 2) * np.exp(-HEIGHT_POWER * fold)

    clear = _beats_rivals(pairs.component, pairs.score, merit) & _beats_rivals(pairs.entry, pairs.score, merit)
    taken = np.isin(pairs.component, pairs.component[clear]) | np.isin(pairs.entry, pairs.entry[clear])
    chosen = [np.flatnonzero(clear)]
    for rivals in _groups_of_rivals(pairs, np.flatnonzero(~taken)):
        chosen.append(rivals[best_in_order(pairs._replace(score=merit).take(rivals), run.rt_s, entries.rt_s)])
    return pairs.take(np.concatenate(chosen))


def shards(run: Peaks) -> Booleans:
    """Components that lie under a taller one with the same spectrum, and so are most likely a part of it."""
    apart = np.abs(run.rt_s[:, None] - run.rt_s) / np.maximum(run.fwhm_s[:, None], run.fwhm_s)
    smaller, taller = np.nonzero((apart < SAME_PLACE_WIDTHS) & (run.height[:, None] < run.height))
    alike = SpectrumPairs(run, run).similarity(smaller, taller) >= AlignedSettings.min_similarity
    return np.isin(np.arange(len(run)), smaller[alike])


def _within_windows(run: Peaks, entries: Peaks, drift: Drift, settings: AlignedSettings) -> Pairs:
    """Pairs that are near enough, each with its distance as a share of its window."""
    apart_s = np.abs(drift.aligned(run.rt_s)[:, None] - entries.rt_s)
    uncertainty_s, widths = drift.uncertainty(run.rt_s), max(settings.window_widths, OVERLOAD_WIDTHS)
    our_reach_s = widths * run.fwhm_s + WINDOW_SDS * uncertainty_s
    component, entry = np.nonzero(
        apart_s < our_reach_s[:, None] + (widths * entries.fwhm_s + WINDOW_SDS * entries.spread_s)
    )

    ours_s, theirs_s = run.fwhm_s[component], entries.fwhm_s[entry]
    overloaded = (run.height[component] > entries.height[entry]) == (ours_s > theirs_s)  # the taller is the wider
    window_s = settings.window_widths * np.minimum(ours_s, theirs_s)
    window_s += OVERLOAD_WIDTHS * overloaded * np.abs(ours_s - theirs_s)
    window_s += WINDOW_SDS * np.hypot(uncertainty_s[component], entries.spread_s[entry])
    pairs = Pairs(component, entry, apart_s[component, entry] / window_s)
    return pairs.take(pairs.score < 1)


def _beats_rivals(side: Integers, similarity: Floats, merit: Floats) -> Booleans:
    """Whether each pair has more merit and a clearly better spectrum than all others of the same `side`."""
    wins = np.ones(len(side), dtype=bool)
    values, counts = np.unique(side, return_counts=True)
    for value in values[counts > 1]:
        rivals = np.flatnonzero(side == value)
        second, first = rivals[np.argsort(similarity[rivals])[-2:]]
        wins[rivals] = False
        wins[first] = similarity[first] - similarity[second] >= CLEAR_MARGIN and merit[first] == merit[rivals].max()
    return wins


def _groups_of_rivals(pairs: Pairs, open_pairs: Integers) -> list[Integers]:
    """Pairs linked by a shared component or entry. Order binds within a group, and not between groups."""
    component, entry, group = pairs.component[open_pairs], pairs.entry[open_pairs], np.arange(len(open_pairs))
    while len(group):
        previous = group
        for side in (component, entry):
            lowest = np.full(side.max() + 1, len(group))
            np.minimum.at(lowest, side, group)
            group = lowest[side]
        if (group == previous).all():
            break
    return [open_pairs[group == label] for label in np.unique(group)]
