"""Number a ladder of n-alkanes or FAMEs unaided (the calibration file of Smith et al. 1977).

1. Keep the components whose spectra belong to the series.
2. Among those with a molecular ion, take the heaviest chain whose times rise smoothly with carbon number.
   A straight chain elutes after all of its branched isomers, so of several the last is preferred. With the spacing
   known, the chain is chosen again among each member and the peaks that follow it closely.
3. Fill its gaps and extend its ends with those that lack one, where a member is due by the spacing.
4. Drop traces, and ask that what is left stands out in the run.
5. A member that another peak could as well be is marked as doubtful.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import get_args

import numpy as np

from hisdb.algorithms.retention.eluent import Eluent
from hisdb.algorithms.retention.homologues import Homologue, Scale, find_homologues
from hisdb.errors import InputError

SERIES = {"alkane": "n-alkanes", "fame": "saturated methyl esters"}
FEWEST_MEMBERS = 4
ENOUGH_MEMBERS = 8  # so many make a ladder even in a sample that outweighs them
LEAST_PROMINENCE = 0.34  # else the members' share of the peaks that are as large as their median
LEAST_ANCHOR_AREA = 0.02  # of the third largest homologue
TRACE_AREA = 0.08  # of a neighbouring member
RIVAL_AREA = 0.25  # of a candidate: a smaller peak is its tail, or an impurity
RIVAL_CARBONS = 0.2  # from a member that only the spacing numbers
EARLY_ISOMER_COST, NO_MOLECULAR_ION_COST = 0.6, 0.2  # members' worth
METHYL_BRANCH_CARBONS = 0.5  # one branch brings a peak forward by less than this
MOST_ANCHORS = 80
FREE_BEND = 0.25  # change in log seconds per carbon, for each carbon, that any oven program may give
BEND_COST = 4.0  # members' worth, for each unit of change beyond that
UNEVEN_BEND = 0.3
SPACING_TOLERANCE = 0.22  # log ratio of a found to an expected gap
GAP_TOLERANCE_CARBONS = 0.15
GROWTH_RANGE = (0.85, 1.9)  # of the spacing from one carbon to the next: a ramp shrinks it, a hold widens it


@dataclass(frozen=True, eq=False)
class Marker:
    carbons: int
    eluent: Eluent
    evidence: str  # spectrum, spacing, given or doubtful


@dataclass(frozen=True, eq=False)
class Ladder:
    scale: Scale
    markers: list[Marker]


def find_ladder(
    eluents: Sequence[Eluent], place: str, *, scale: Scale | None = None, carbons: Sequence[int] = ()
) -> Ladder:
    """The ladder among a run's components. `carbons` lists its members, for when the spectra cannot tell."""
    series = {one: find_homologues(eluents, one) for one in ([scale] if scale else get_args(Scale))}
    ladders = [Ladder(one, _number(homologues)) for one, homologues in series.items()]
    best = max(ladders, key=lambda ladder: len(ladder.markers))
    if carbons:
        scale = best.scale if best.markers else max(series, key=lambda one: len(_prominent(series[one])))
        return Ladder(scale, _number_as_given(series[scale], best.markers, carbons, f"{place}: {SERIES[scale]}"))

    found = [ladder for ladder in ladders if _stands_out([marker.eluent for marker in ladder.markers], eluents)]
    if len(found) > 1:
        raise InputError(f"{place} holds both an alkane and a FAME ladder. Choose one with --scale.")
    if found:
        return found[0]
    for one, homologues in series.items():
        peaks = [homologue.eluent for homologue in _prominent(homologues)]
        if len(best.markers) < FEWEST_MEMBERS and _stands_out(peaks, eluents):
            raise InputError(
                f"{place} is no ladder that can be numbered: {len(peaks)} peaks look like {SERIES[one]}, but too few "
                "molecular ions show. If it is one, list its members, as in --carbons 10-30."
            )
    names = ", ".join(f"C{marker.carbons}" for marker in best.markers)
    if len(best.markers) >= FEWEST_MEMBERS:
        raise InputError(
            f"{place} is no ladder: its {SERIES[best.scale]} ({names}) are minor among its {len(eluents)} components. "
            "If they are to serve as one, list them with --carbons."
        )
    seen = f"only the {SERIES[best.scale]} {names}" if names else f"no {' or '.join(SERIES[one] for one in series)}"
    raise InputError(f"{place} is no ladder: it has {seen}, and a ladder needs {FEWEST_MEMBERS} or more.")


def _number(homologues: list[Homologue]) -> list[Marker]:
    anchors = [Marker(one.carbons, one.eluent, "spectrum") for one in _prominent(homologues) if one.carbons]
    markers = _smoothest_chain(anchors)
    if len(markers) < 2:
        return markers
    options = [option for index in range(len(markers)) for option in _straight_chains(markers, index, homologues)]
    markers = _fill_gaps(_smoothest_chain(sorted(options, key=lambda option: option.eluent.rt_s)), homologues)
    markers = _extend(_extend(markers, homologues)[::-1], homologues)[::-1]
    markers = [marker for index, marker in enumerate(markers) if not _is_trace(markers, index)]
    return [
        replace(marker, evidence="doubtful") if _is_doubtful(markers, index, homologues) else marker
        for index, marker in enumerate(markers)
    ]


def _others(markers: list[Marker], index: int, homologues: list[Homologue]) -> list[tuple[Homologue, float]]:
    """The peaks that may have a member's carbons, each with how many carbons later it elutes."""
    marker, around = markers[index], markers[max(index - 1, 0) : index + 2]
    spacing_s = _spacing_s(around[0], around[-1])
    others = (one for one in homologues if one.eluent is not marker.eluent and one.may_have(marker.carbons))
    return [(one, (one.eluent.rt_s - marker.eluent.rt_s) / spacing_s) for one in others]


def _straight_chains(markers: list[Marker], index: int, homologues: list[Homologue]) -> list[Marker]:
    """What may be the straight chain of a member's carbons. Its molecular ion in a later peak settles that."""
    marker = markers[index]
    following = [
        (one, later)
        for one, later in _others(markers, index, homologues)
        if RIVAL_CARBONS < later < 1 and one.eluent.area > LEAST_ANCHOR_AREA * marker.eluent.area
    ]
    if proven := [one for one, _ in following if one.certain]:
        return [_marker(marker.carbons, proven[-1])]
    return [marker, *(_marker(marker.carbons, one) for one, later in following if later < METHYL_BRANCH_CARBONS)]


def _is_doubtful(markers: list[Marker], index: int, homologues: list[Homologue]) -> bool:
    """Whether an isomer may follow it; or, with no molecular ion, it has a like peak beside it or is out of step."""
    if len(markers) < 2:
        return False
    marker = markers[index]
    rivals = [
        pair for pair in _others(markers, index, homologues) if pair[0].eluent.area > RIVAL_AREA * marker.eluent.area
    ]
    if any(one.carbons == marker.carbons and 0 < later < 1 for one, later in rivals):
        return True
    uneven = uneven_members([m.carbons for m in markers], [m.eluent.rt_s for m in markers])
    if marker.carbons in uneven and any(0 < later < METHYL_BRANCH_CARBONS for _, later in rivals):
        return True
    return marker.evidence == "spacing" and (
        marker.carbons in uneven or any(abs(later) < RIVAL_CARBONS for _, later in rivals)
    )


def _prominent(homologues: list[Homologue]) -> list[Homologue]:
    areas = sorted((one.eluent.area for one in homologues), reverse=True)[:MOST_ANCHORS]
    least = max(LEAST_ANCHOR_AREA * areas[:3][-1], areas[-1]) if areas else 0
    return [one for one in homologues if one.eluent.area >= least]


def _spacing_s(first: Marker, second: Marker) -> float:
    """Seconds for each carbon between two markers."""
    return (second.eluent.rt_s - first.eluent.rt_s) / (second.carbons - first.carbons)


def _smoothest_chain(anchors: list[Marker]) -> list[Marker]:
    """Dynamic programming over a chain's last two members, as its smoothness is a matter of three."""
    if not anchors:
        return []
    largest = max(anchor.eluent.area for anchor in anchors)
    worth = [1 + 0.15 * math.log(max(anchor.eluent.area / largest, 0.01)) for anchor in anchors]
    for index, anchor in enumerate(anchors):
        isomers = (one for one in anchors[index + 1 :] if one.carbons == anchor.carbons and one.evidence == "spectrum")
        later = [one.eluent.area for one in isomers]
        worth[index] -= NO_MOLECULAR_ION_COST * (anchor.evidence == "spacing")
        worth[index] -= EARLY_ISOMER_COST * (max(later, default=0) > RIVAL_AREA * anchor.eluent.area)
    ending_at: list[list[tuple[float, list[Marker]]]] = []
    for index, anchor in enumerate(anchors):
        chains = [(worth[index], [anchor])]
        for earlier, their_chains in zip(anchors, ending_at, strict=False):
            if earlier.carbons < anchor.carbons and earlier.eluent.rt_s < anchor.eluent.rt_s:
                scored = ((score - _bend_cost(chain, anchor), chain) for score, chain in their_chains)
                score, chain = max(scored, key=lambda pair: pair[0])
                chains.append((score + worth[index], [*chain, anchor]))
        ending_at.append(chains)
    return max((pair for chains in ending_at for pair in chains), key=lambda pair: pair[0])[1]


def _bend_cost(chain: list[Marker], last: Marker) -> float:
    if len(chain) < 2:
        return 0.0
    first, middle = chain[-2:]
    bend = math.log(_spacing_s(middle, last) / _spacing_s(first, middle)) / ((last.carbons - first.carbons) / 2)
    allowed = math.log(GROWTH_RANGE[1]) if bend > 0 else FREE_BEND
    return BEND_COST * max(0.0, abs(bend) - allowed) + 0.2 * abs(bend)


def _fill_gaps(markers: list[Marker], homologues: list[Homologue]) -> list[Marker]:
    filled = [markers[0]]
    for index, (before, after) in enumerate(pairwise(markers)):
        around = markers[max(index - 1, 0) : index + 3]
        curve = np.polynomial.Polynomial.fit(
            [marker.carbons for marker in around], [marker.eluent.rt_s for marker in around], len(around) - 1
        )
        for carbons in range(before.carbons + 1, after.carbons):
            due_s, reach_s = curve(carbons), GAP_TOLERANCE_CARBONS * curve.deriv()(carbons)
            fitting = [
                one
                for one in homologues
                if one.may_have(carbons)
                and abs(one.eluent.rt_s - due_s) < reach_s
                and filled[-1].eluent.rt_s < one.eluent.rt_s < after.eluent.rt_s
                and one.eluent.area > TRACE_AREA * min(before.eluent.area, after.eluent.area)
            ]
            if fitting:
                filled.append(_marker(carbons, max(fitting, key=lambda one: one.eluent.area)))
        filled.append(after)
    return filled


def _extend(markers: list[Marker], homologues: list[Homologue]) -> list[Marker]:
    """Add members beyond the last marker, which is the lightest if the list is reversed."""
    markers = list(markers)
    while True:
        last, step = markers[-1], markers[-1].carbons - markers[-2].carbons
        direction = 1 if step > 0 else -1
        options = [
            (miss + 0.25 * abs(math.log(one.eluent.area / last.eluent.area)) + 0.3 * skip, skip, one)
            for skip in range(1, min(2 * abs(step), 4) + 1)
            for one in homologues
            if one.may_have(last.carbons + direction * skip) and one.eluent.area > TRACE_AREA * last.eluent.area
            if (miss := _miss(markers, direction * skip, one.eluent.rt_s)) < min(SPACING_TOLERANCE, 0.45 / skip)
        ]
        if not options:
            return markers
        _, skip, chosen = min(options, key=lambda option: option[0])
        markers.append(_marker(last.carbons + direction * skip, chosen))


def _miss(markers: list[Marker], step: int, rt_s: float) -> float:
    """How far a time is from that of the member `step` carbons on, as a log ratio of gaps."""
    before, last = markers[-2:]
    spacing_s = (rt_s - last.eluent.rt_s) / step
    if spacing_s <= 0:
        return math.inf
    growth = 0.0
    if len(markers) > 2:
        growth = math.log(_spacing_s(before, last) / _spacing_s(markers[-3], before))
        growth = float(np.clip(growth / ((last.carbons - markers[-3].carbons) / 2), *np.log(GROWTH_RANGE)))
    change = math.log(spacing_s / _spacing_s(before, last))
    trend = growth * (last.carbons + step - before.carbons) / 2
    return max(0.0, min(0.0, trend) - change, change - max(0.0, trend))  # the trend may go on, or stop


def _marker(carbons: int, homologue: Homologue) -> Marker:
    return Marker(carbons, homologue.eluent, "spectrum" if homologue.carbons == carbons else "spacing")


def _is_trace(markers: list[Marker], index: int) -> bool:
    neighbours = markers[max(index - 1, 0) : index] + markers[index + 1 : index + 2]
    return markers[index].eluent.area < TRACE_AREA * min(marker.eluent.area for marker in neighbours)


def _stands_out(members: list[Eluent], eluents: Sequence[Eluent]) -> bool:
    if len(members) < FEWEST_MEMBERS:
        return False
    median_area = float(np.median([member.area for member in members]))
    large = [eluent for eluent in eluents if eluent.area >= median_area]
    prominence = sum(member.area >= median_area for member in members) / len(large)
    return prominence >= LEAST_PROMINENCE * (0.5 if len(members) >= ENOUGH_MEMBERS else 1.0)


def _number_as_given(
    homologues: list[Homologue], unaided: list[Marker], carbons: Sequence[int], place: str
) -> list[Marker]:
    """The listed members: as the spectra number them if they can, else the largest peaks of the series in order."""
    listed = [marker for marker in unaided if marker.carbons in carbons]
    if len(listed) >= min(len(carbons), FEWEST_MEMBERS):
        return listed
    by_area = sorted(homologues, key=lambda one: -one.eluent.area)
    chosen, rest = by_area[: len(carbons)], by_area[len(carbons) :]
    if not chosen:
        raise InputError(
            f"{place} are not among its peaks. If it is a ladder, type the times into a table for --table."
        )
    chosen.sort(key=lambda one: one.eluent.rt_s)
    stand_out = len(chosen) == len(carbons) and not (
        rest and rest[0].eluent.area > by_area[len(carbons) - 1].eluent.area / 2
    )
    # One jump in the spacing may be a hold of the oven. More show that these peaks are no series.
    if not stand_out or len(uneven := uneven_members(carbons, [one.eluent.rt_s for one in chosen])) > 1:
        times = ", ".join(f"{one.eluent.rt_s / 60:.2f}" for one in _prominent(homologues))
        raise InputError(
            f"{place} elute at {times} min, which does not fit the {len(carbons)} members of --carbons. "
            "Mend the list, or type the times into a table for --table."
        )
    for number, one in zip(carbons, chosen, strict=True):
        if one.certain and one.carbons != number:
            raise InputError(
                f"{place}: --carbons makes the peak at {one.eluent.rt_s / 60:.2f} min C{number}, "
                f"but its molecular ion is that of C{one.carbons}."
            )
    numbered = zip(carbons, chosen, strict=True)
    return [Marker(number, one.eluent, "doubtful" if number in uneven else "given") for number, one in numbered]


def uneven_members(ri: Sequence[float], rt_s: Sequence[float]) -> list[float]:
    """Members at which the spacing jumps and jumps back, as at a mistyped time or a skipped carbon number."""
    bends = np.diff(np.log(np.diff(rt_s) / np.diff(ri)))
    sharp = np.minimum(np.abs(bends[:-1]), np.abs(bends[1:])) > UNEVEN_BEND
    pairs = np.flatnonzero(sharp & (bends[:-1] * bends[1:] < 0))
    sharper = pairs + (np.abs(bends[pairs + 1]) > np.abs(bends[pairs]))
    return [ri[index + 1] for index in np.unique(sharper).tolist()]
