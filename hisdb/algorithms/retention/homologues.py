"""Recognise an n-alkane or a saturated methyl ester, and count its carbons, from its EI spectrum.

Both give a series of fragments 14 masses apart that fades towards the molecule's mass. The molecular ion lies
one mass above that series, where otherwise there is only a fragment's smaller isotope peak.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hisdb.algorithms.retention.eluent import Eluent
from hisdb.algorithms.scans import Floats

Scale = Literal["alkane", "fame"]

CH2_MZ = 14
CARBONS = np.arange(5, 61)
MOLECULAR_MZ = {"alkane": CH2_MZ * CARBONS + 2, "fame": CH2_MZ * CARBONS + 46}
LOSSES_MZ = {"alkane": np.array([29, 43, 57, 71]), "fame": np.array([31, 43])}
LEAST_MOLECULAR_ION = 0.04  # of the weakest of those fragments; less is a stray
SPECTRUM_SIZE = 1000
SILOXANE_MZ = [73, 147, 207, 208, 209, 221, 253, 267, 281, 282, 283, 295, 327, 341, 355, 429]

LOWEST_USEFUL_MZ = 39  # below lie air, water and masses that most instruments skip
ALKYL_SHARE = 0.48  # of the ion current, at least, in the ions C(n)H(2n+1)
HYDROCARBON_SHARE = 0.82  # and in those with their isotopes, C(n)H(2n) and C(n)H(2n-1)
ESTER_SHARE = 0.3  # in m/z 74 and the series 87, 101...
BRANCH_RISE = 2.0  # a straight chain has no alkyl ion this much above the one before it
BRANCH_FLOOR = 0.02  # of the base peak; weaker ions are too noisy to show a branch


@dataclass(frozen=True, eq=False)
class Homologue:
    eluent: Eluent
    carbons: int | None  # from the molecular ion, where there is one
    certain: bool  # that ion has fragments just below it, so it is no stray
    least_carbons: int  # from the fragments

    def may_have(self, carbons: int) -> bool:
        return carbons == self.carbons if self.certain else carbons >= self.least_carbons


def find_homologues(eluents: Sequence[Eluent], scale: Scale) -> list[Homologue]:
    """The components of a run that look like members of the series, in order of elution."""
    looks_right = _is_straight_alkane if scale == "alkane" else _is_saturated_ester
    seen = {mz for eluent in eluents for mz in eluent.mz.tolist()}
    first_mz = min(seen, default=0)
    found = []
    for eluent in sorted(eluents, key=lambda eluent: eluent.rt_s):
        spectrum = eluent.relative(SPECTRUM_SIZE)
        spectrum[:LOWEST_USEFUL_MZ] = 0
        if spectrum.any() and looks_right(spectrum := spectrum / spectrum.max(), seen):
            found.append(Homologue(eluent, *_carbons(spectrum, scale), _least_carbons(spectrum, scale, first_mz)))
    return found


def _is_straight_alkane(spectrum: Floats, seen: set[int]) -> bool:
    """SIM, or scans from m/z 70 or 85, miss some marks. So only the masses `seen` in the run count."""
    # Hexane shows its molecular ion, 86, in place of the fragment 85.
    heights = {57: spectrum[57], 71: spectrum[71], 85: max(spectrum[85], spectrum[86] * (spectrum[99:].sum() < 0.02))}
    marks = [heights[mz] >= least for mz, least in ((57, 0.2), (71, 0.03), (85, 0.003)) if mz in seen]
    if (
        spectrum.argmax() not in (41, 43, 57, 71, 85) or not (marks and all(marks)) or spectrum[58] > 0.3
    ):  # 58 marks a ketone
        return False
    light = spectrum[102:].sum() < 0.02  # heptane puts as much into m/z 41, 42, 56 and 70 as into its alkyl ions
    if spectrum[43::CH2_MZ].sum() < ALKYL_SHARE * (0.8 if light else 1.0) * spectrum.sum():
        return False
    if sum(spectrum[first::CH2_MZ].sum() for first in (39, 41, 42, 43, 44)) < HYDROCARBON_SHARE * spectrum.sum():
        return False
    mz = np.arange(113, len(spectrum), CH2_MZ)
    mz = mz[~np.isin(mz, SILOXANE_MZ)]
    before = np.maximum(spectrum[mz - CH2_MZ], spectrum[mz - 2 * CH2_MZ] / BRANCH_RISE)
    return not np.any((spectrum[mz] > BRANCH_FLOOR) & (spectrum[mz] > BRANCH_RISE * before))


def _is_saturated_ester(spectrum: Floats, seen: set[int]) -> bool:
    marks = spectrum[74] > 0.5 and spectrum[87] > 0.2 if 74 in seen else spectrum[87] == 1
    share = (spectrum[74] + spectrum[87::CH2_MZ].sum()) / (spectrum[50:].sum() or 1)
    unsaturated = spectrum[55] >= max(spectrum[74], spectrum[87])
    return bool(marks and share > ESTER_SHARE and not unsaturated)


def _carbons(spectrum: Floats, scale: Scale) -> tuple[int | None, bool]:
    """By the strongest ion that stands above its neighbours and ends the series, and whether its fragments agree."""
    clean = spectrum.copy()
    clean[SILOXANE_MZ] = 0
    candidates: list[tuple[float, int | None, bool]] = []
    for carbons, mz in zip(CARBONS.tolist(), MOLECULAR_MZ[scale].tolist(), strict=True):
        ion = spectrum[mz]
        below = spectrum[mz - 1] * (0.5 if mz - 1 in SILOXANE_MZ else 1.5)  # bleed's own isotope is under a third
        if ion <= max(below, spectrum[mz - 2]) or clean[mz + CH2_MZ - 1 :: CH2_MZ].sum() >= ion / 2:
            continue
        heavier, fragments = clean[mz + 3 :].max(), spectrum[mz - LOSSES_MZ[scale]]
        fragments = fragments[fragments > 0]
        if heavier < 2 * ion and ion > LEAST_MOLECULAR_ION * min(fragments, default=0):
            candidates.append((ion, carbons, bool(heavier < ion and len(fragments) >= 2)))
    _, best, certain = max(candidates, default=(0.0, None, False))
    if scale == "fame" and not certain:
        return _ester_carbons_by_methoxy_loss(clean) or best, False
    return best, certain


def _ester_carbons_by_methoxy_loss(spectrum: Floats) -> int | None:
    """Short esters hardly show a molecular ion, but M-31 is strong, with M-29 beside it and nothing much above."""
    for carbons in range(12, 5, -1):
        acylium = CH2_MZ * carbons + 15
        if spectrum[acylium] > 0.03 and spectrum[acylium + 4 :].max() < spectrum[acylium] / 4:
            return carbons
    return None


def _least_carbons(spectrum: Floats, scale: Scale, first_mz: int) -> int:
    """The unbroken series of fragments cannot be longer than the molecule. One stray ion may prolong it."""
    start_mz, carbons = (57, 4) if scale == "alkane" else (87, 3)
    series = np.arange(start_mz, len(spectrum), CH2_MZ)
    return carbons + int(np.argmin(np.append((spectrum[series] > 0) | (series < first_mz), False))) - 1
