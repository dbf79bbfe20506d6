"""Choosing a target's ions: those that stand highest over what else is likely to give them.

An ion scores its abundance over the square root of the interference expected at its mass, as a signal does over
counting noise. Interference is the sum of a general background, the other known spectra, and known neighbours.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

Spectrum = Mapping[int, float]

MIN_ABUNDANCE = 0.05  # of the most abundant usable ion; weaker ones serve only to make up two
MIN_MZ = 45  # lighter ions are in air and in nearly every compound
# Shares of a base peak: matrix fragments thin out with mass, and some ions are in every sample or system.
BACKGROUND_AT_MIN_MZ, BACKGROUND_DECAY_MZ, LEAST_BACKGROUND = 0.3, 45.0, 0.001
ALKYL_IONS = {55: 2.0, 57: 3.0, 69: 1.0, 71: 1.5, 83: 0.5, 85: 0.8}
SILOXANE_IONS = {73: 3.0, 74: 0.3, 75: 0.5, 147: 1.5, 148: 0.25, 149: 0.2, 207: 1.0, 208: 0.2, 221: 0.2, 281: 0.5}
COMMON_IONS = ALKYL_IONS | SILOXANE_IONS  # those from 1 up serve only to make up two
DOUBLY_CHARGED_FOLD = 3.0  # an ion is seldom a third as abundant with two charges as with one
BESIDE_CHOSEN = 0.5  # what interferes with an ion has an isotope peak beside it, so the next mass is worth less


def relative(mz: Sequence[int], intensity: Sequence[float]) -> dict[int, float]:
    """A spectrum with its base peak at 1."""
    top = max(intensity, default=0)
    return {ion: value / top for ion, value in zip(mz, intensity, strict=True) if value > 0}


def consensus(replicates: Sequence[Spectrum]) -> dict[int, float]:
    """Each ion's median, so that one odd replicate changes nothing."""
    masses = sorted({mz for spectrum in replicates for mz in spectrum})
    medians = np.median([[spectrum.get(mz, 0.0) for mz in masses] for spectrum in replicates], axis=0)
    return relative(masses, medians.tolist())


def selective_ions(spectrum: Spectrum, interference: Sequence[Spectrum], count: int) -> dict[int, float]:
    """Up to `count` ions in percent of the most abundant of them, which comes first.

    Each spectrum of `interference` is on the scale of `spectrum`.
    """

    def score(mz: int) -> float:
        general = BACKGROUND_AT_MIN_MZ * math.exp((MIN_MZ - mz) / BACKGROUND_DECAY_MZ) + LEAST_BACKGROUND
        return spectrum[mz] / math.sqrt(
            general + COMMON_IONS.get(mz, 0) + sum(other.get(mz, 0) for other in interference)
        )

    floor = MIN_ABUNDANCE * max((v for mz, v in spectrum.items() if mz >= MIN_MZ and mz not in COMMON_IONS), default=0)
    scores = {
        mz: score(mz)
        for mz, value in spectrum.items()
        if mz >= MIN_MZ and value >= floor and COMMON_IONS.get(mz, 0) < 1 and not _doubly_charged(mz, spectrum)
    }
    chosen: list[int] = []
    while scores and len(chosen) < count:
        chosen.append(best := max(scores, key=scores.__getitem__))
        scores = {mz: v * (BESIDE_CHOSEN if abs(mz - best) == 1 else 1) for mz, v in scores.items() if mz != best}
    chosen += sorted(set(spectrum) - set(chosen), key=score, reverse=True)[: max(0, 2 - len(chosen))]
    top = max((spectrum[mz] for mz in chosen), default=1)
    return {mz: 100 * spectrum[mz] / top for mz in sorted(chosen, key=lambda mz: (-spectrum[mz], mz))}


def _doubly_charged(mz: int, spectrum: Spectrum) -> bool:
    """A large odd ion may also show at half its mass, between two integers, and is then counted to either by chance."""
    return max(spectrum.get(2 * mz - 1, 0), spectrum.get(2 * mz + 1, 0)) > DOUBLY_CHARGED_FOLD * spectrum[mz]
