"""Find the standards added to a run (TIMSEK; Smith et al. 1977).

1. Retention standards whose molecular ion shows are known by their spectrum, however far the run has drifted.
2. Their times give the line of Eq. 1, which says where the other standards are due.
3. The others must fit both their spectrum and a narrow window there, or they count as absent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hisdb.algorithms.retention.eluent import Eluent
from hisdb.algorithms.retention.homologues import Homologue, Scale, find_homologues

WINDOW_RI = 20.0  # the paper's 0.2 methylene units
CORRECTED_WINDOW_RI = 10.0  # for an unnumbered alkane between two that are known
LARGEST_RESIDUAL_RI = 50.0
LARGEST_LONE_SHIFT_RI = 100.0
WINDOW_S = 12.0  # around a typed time, or
WINDOW_SHARE = 0.01  # this share of it if that is more
LEAST_AREA = 0.03  # of the run's largest retention standard: below it, a trace of the sample's own
LEAST_MATCH = 0.85
LEAST_LISTED_ION = 0.6  # of the base peak, for a list of one ion; a longer list is more telling, and needs less
IONS_PER_LOSS = 5  # one listed ion in so many may have gone to a neighbour
RIVAL_AREA = 0.2  # of the largest candidate: smaller ones are its tail, or noise
RIVAL_MATCH = 0.05


@dataclass(frozen=True)
class Due:
    """Where a retention index lies on the ladder's clock."""

    rt_s: float
    s_per_ri: float


@dataclass(frozen=True)
class Drift:
    """Eq. 1a: ladder time = slope x observed time + offset."""

    slope: float = 1.0
    offset_s: float = 0.0

    @classmethod
    def fit(cls, found: Mapping[float, Eluent], due: Mapping[float, Due]) -> "Drift":
        """Eq. 1b. One standard gives a shift."""
        pairs = [(eluent.rt_s, due[ri].rt_s) for ri, eluent in found.items() if ri in due]
        if len(pairs) < 2:
            return cls(1.0, pairs[0][1] - pairs[0][0] if pairs else 0.0)
        observed_s, due_s = np.transpose(pairs)
        slope, offset_s = np.polyfit(observed_s, due_s, 1).tolist()
        return cls(slope, offset_s)

    def residual_ri(self, rt_s: float, due: Due) -> float:
        return (self.slope * rt_s + self.offset_s - due.rt_s) / due.s_per_ri

    def window_s(self, due: Due) -> tuple[float, float]:
        """The observed time at which a standard is due, and how far from it the standard may be."""
        return (due.rt_s - self.offset_s) / self.slope, WINDOW_RI * due.s_per_ri / self.slope


def find_retention_standards(
    eluents: Sequence[Eluent], wanted_ri: Sequence[float], scale: Scale, due: Mapping[float, Due]
) -> dict[float, Eluent]:
    """The standards found, by retention index. `due` has those that the run's ladder covers."""
    homologues = find_homologues(eluents, scale)
    found = {}
    for ri in sorted(wanted_ri):
        if numbered := [one.eluent for one in homologues if one.carbons == ri / 100]:
            found[ri] = max(numbered, key=lambda eluent: eluent.area)
    least_area = LEAST_AREA * max((eluent.area for eluent in found.values()), default=0)
    found = _consistent({ri: eluent for ri, eluent in found.items() if eluent.area >= least_area}, due)

    unnumbered = [one for one in homologues if not one.certain and one.eluent.area >= least_area]
    for ri in sorted(set(wanted_ri) & set(due) - set(found)):
        if eluent := _due_homologue(unnumbered, ri, found, due):
            found[ri] = eluent
    return dict(sorted(found.items()))


def _consistent(found: dict[float, Eluent], due: Mapping[float, Due]) -> dict[float, Eluent]:
    """Drop standards one at a time, until the rest elute in order and lie near one line."""
    while _misfit_ri(found, due) > LARGEST_RESIDUAL_RI:
        rests = [{ri: eluent for ri, eluent in found.items() if ri != dropped} for dropped in found]
        found = min(
            rests, key=lambda rest: (round(min(_misfit_ri(rest, due), 1e6)), _shift_ri(rest, due), -_area(rest))
        )
    return found


def _misfit_ri(found: Mapping[float, Eluent], due: Mapping[float, Due]) -> float:
    if np.any(np.diff([eluent.rt_s for eluent in found.values()]) <= 0):
        return np.inf
    if len(found) == 1:
        return np.inf if _shift_ri(found, due) > LARGEST_LONE_SHIFT_RI else 0.0
    return _shift_ri(found, due, Drift.fit(found, due))


def _shift_ri(found: Mapping[float, Eluent], due: Mapping[float, Due], drift: Drift | None = None) -> float:
    residuals = [(drift or Drift()).residual_ri(eluent.rt_s, due[ri]) for ri, eluent in found.items() if ri in due]
    return max(map(abs, residuals), default=0.0)


def _area(found: Mapping[float, Eluent]) -> float:
    return sum(eluent.area for eluent in found.values())


def _due_homologue(
    homologues: list[Homologue], ri: float, found: Mapping[float, Eluent], due: Mapping[float, Due]
) -> Eluent | None:
    drift = Drift.fit(found, due)
    window_ri = CORRECTED_WINDOW_RI if found and min(found) < ri < max(found) else WINDOW_RI
    near = [
        one.eluent
        for one in homologues
        if ri % 100 == 0
        and one.may_have(int(ri) // 100)
        and abs(drift.residual_ri(one.eluent.rt_s, due[ri])) <= window_ri
    ]
    return _unrivalled(near)


def _unrivalled(candidates: list[Eluent]) -> Eluent | None:
    """The largest, if it dwarfs the rest."""
    ranked = sorted(candidates, key=lambda eluent: -eluent.area)
    rivalled = len(ranked) > 1 and ranked[1].area > RIVAL_AREA * ranked[0].area
    return ranked[0] if ranked and not rivalled else None


def typed_window_s(rt_s: float) -> tuple[float, float]:
    """The time at which a standard given in minutes is due, and how far from it the standard may be."""
    return rt_s, max(WINDOW_S, WINDOW_SHARE * rt_s)


def find_internal_standard(
    eluents: Sequence[Eluent], ions: Mapping[int, float], due_s: float, reach_s: float
) -> Eluent | None:
    """Of the components within reach that fit `ions` (m/z to intensity) about best, the nearest."""
    matches = [(ion_match(eluent, ions), eluent) for eluent in eluents if abs(eluent.rt_s - due_s) <= reach_s]
    fitting = [(match, eluent) for match, eluent in matches if match >= LEAST_MATCH]
    least_area = RIVAL_AREA * max((eluent.area for _, eluent in fitting), default=0.0)
    fitting = [(match, eluent) for match, eluent in fitting if eluent.area >= least_area]
    least_match = max((match for match, _ in fitting), default=0.0) - RIVAL_MATCH
    alike = [eluent for match, eluent in fitting if match >= least_match]
    return min(alike, key=lambda eluent: abs(eluent.rt_s - due_s), default=None)


def ion_match(eluent: Eluent, ions: Mapping[int, float]) -> float:
    """The squared cosine of root intensities over the listed ions; 0 if those are incidental to the spectrum."""
    if not ions:
        return 0.0
    observed = eluent.relative(max(ions) + 1)[list(ions)]
    if observed.max() < LEAST_LISTED_ION / min(len(ions), 4):
        return 0.0
    expected = np.array(list(ions.values()), dtype=np.float64)
    lost = (expected >= 0.1 * expected.max()) & (observed / observed.sum() < 0.2 * expected / expected.sum())
    if lost.sum() > len(ions) // IONS_PER_LOSS:
        return 0.0
    return float((np.sqrt(observed) @ np.sqrt(expected)) ** 2 / (observed.sum() * expected.sum()))
