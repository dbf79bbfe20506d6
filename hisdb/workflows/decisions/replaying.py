"""A run's peaks as its decisions leave them: the computed components, with each decision applied in order."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hisdb.algorithms import reshaping
from hisdb.algorithms.reshaping import NoSignalError, Shape
from hisdb.algorithms.signal.similarity import as_spectrum, weighted_cosine
from hisdb.session import Session
from hisdb.workflows.decisions.refitting import Refitter, as_shapes
from hisdb.workflows.decisions.trail import Decision, Place

# After reprocessing, a component is the same peak if its spectrum, time and height are this near.
SAME_SPECTRUM = 0.8
SAME_TIME_WIDTHS, SAME_TIME_S = 0.5, 0.5
SAME_HEIGHT_FOLD = 3.0

IDENTIFIERS = ("cas", "formula", "inchikey")
DONE = {
    "name": "named",
    "reject": "name rejected",
    "drop": "dropped",
    "merge": "merged",
    "split": "split",
    "integrate": "integrated",
    "add": "added",
}


class LapsedError(Exception):
    """A decision that cannot be applied. The message says why."""


@dataclass(eq=False)
class Peak:
    component: int
    origin: Shape  # as it was computed, or made by a merge, a split or an addition
    made_in: list[int] | None = None  # that decision, and which of its parts this is
    computed: Shape | None = None  # of the component that has this number
    solvent: bool = False  # goes with the number, since the largest part takes both
    integrated: tuple[Shape, Decision] | None = None
    named: Decision | None = None
    decided: list[Decision] = field(default_factory=list)
    ended_by: Decision | None = None  # a drop, or the merge or split that made others of it
    merged_into: "Peak | None" = None

    @property
    def shape(self) -> Shape:
        return self.integrated[0] if self.integrated else self.origin

    @property
    def place(self) -> Place:
        return Place(self.origin.rt_s, self.origin.fwhm_s, self.origin.mz.tolist(), self.origin.intensity.tolist())

    @property
    def rejections(self) -> list[Decision]:
        return [decision for decision in self.decided if decision.action == "reject"]

    def row(self) -> dict[str, Any]:
        """Its row of stored.decided_peaks, less the run."""
        reshaped = bool(self.ended_by or self.made_in or self.integrated)
        row: dict[str, Any] = {
            "component": self.component,
            "changed": ", ".join(dict.fromkeys(DONE[decision.action] for decision in self.decided)),
            "decided_in": [decision.decision for decision in self.decided],
            "reshaped": reshaped,
            "computed_area": self.computed.area if reshaped and self.computed else None,
        }
        if reshaped:
            gained = (0 if self.ended_by else self.shape.area) - (row["computed_area"] or 0)
            row |= {"solvent": self.solvent, "area_gained": 0.0 if self.solvent else gained}
        if self.ended_by:
            return row
        if self.named:
            row |= {"name": self.named.name} | {key: self.named.details.get(key) for key in IDENTIFIERS}
        if self.integrated:
            row |= {"from_s": self.integrated[1].from_s, "to_s": self.integrated[1].to_s}
        row["rejected"] = [decision.name for decision in self.rejections] or None
        return row | (self.shape._asdict() if reshaped else {})


class Replay:
    """`trail` is every decision about the run's peaks, each with whether it was undone."""

    def __init__(self, session: Session, run: str, trail: Sequence[tuple[Decision, bool]]) -> None:
        rows = session.table("from stored.components where run = $run order by component", run=run)
        numbers = rows["component"].to_pylist()
        self.run, self.refitter = run, Refitter(session, run)
        computed = zip(numbers, as_shapes(rows), rows["solvent"].to_pylist(), strict=True)
        self.peaks = [Peak(number, shape, None, shape, bool(solvent)) for number, shape, solvent in computed]
        self.tried = [decision for decision, undone in trail if not undone]
        self.lapsed: dict[int, str] = {}
        self._computed = list(self.peaks)
        self._computed_rt_s = rows["rt_s"].to_numpy()
        self._last_number: int = max(numbers, default=0)
        for decision, undone in trail:
            if undone:  # it keeps its number, so that a library's name for one peak never passes to another
                self._last_number += decision.action in ("split", "add")
                continue
            try:
                self.apply(decision)
            except (LapsedError, NoSignalError) as cause:
                self.lapsed[decision.decision] = str(cause)

    @property
    def living(self) -> list[Peak]:
        return [peak for peak in self.peaks if not peak.ended_by]

    def rows(self) -> list[dict[str, Any]]:
        """The run's rows of stored.decided_peaks. Of the peaks that have had one number, the latest counts."""
        latest = {peak.component: peak for peak in self.peaks}
        return [{"run": self.run, **peak.row()} for _, peak in sorted(latest.items()) if peak.decided]

    def apply(self, decision: Decision) -> None:
        self._last_number += decision.action in ("split", "add")
        if decision.action == "add":
            [shape] = self.refitter.refit(decision, None, self._others(None))
            self.peaks.append(Peak(self._last_number, shape, [decision.decision, 0], decided=[decision]))
            return
        peaks = self._meant_by(decision)
        peak = peaks[0]
        match decision.action:
            case "name":
                peak.named = decision
            case "drop":
                peak.ended_by = decision
            case "integrate":
                peak.integrated = self.refitter.refit(decision, peak.origin, self._others(peak))[0], decision
            case "merge":
                [whole] = self._replace(decision, peaks, [reshaping.merge([part.shape for part in peaks])])
                for part in peaks:
                    part.merged_into = whole
            case "split":
                self._replace(decision, peaks, self.refitter.refit(decision, peak.shape, self._others(peak)))
        for peak in peaks:
            peak.decided.append(decision)

    def _replace(self, decision: Decision, old: Sequence[Peak], shapes: Sequence[Shape]) -> list[Peak]:
        """The largest new peak takes the largest old one's number, and the names given to the old."""
        heirs = sorted(old, key=lambda peak: -peak.shape.area)
        earlier = {d.decision: d for peak in old for d in peak.decided}
        new = [Peak(self._last_number, shape, [decision.decision, part]) for part, shape in enumerate(shapes)]
        for peak in new:
            peak.decided = [*(rejection for part in old for rejection in part.rejections), decision]
        largest = max(new, key=lambda peak: peak.shape.area)
        largest.component, largest.computed, largest.solvent = heirs[0].component, heirs[0].computed, heirs[0].solvent
        largest.named = next((peak.named for peak in heirs if peak.named), None)
        largest.decided = [*(earlier[number] for number in sorted(earlier)), decision]
        for peak in old:
            peak.ended_by = decision
        self.peaks += new
        return new

    def _others(self, peak: Peak | None) -> list[Shape]:
        return [other.shape for other in self.living if other is not peak]

    def _meant_by(self, decision: Decision) -> list[Peak]:
        """A merge holds for as long as two of its peaks are found."""
        found, cause = [], "its peaks are now one"
        for place, made_in in zip(decision.places, decision.details["made_in"], strict=True):
            peak = next((p for p in self.peaks if p.made_in == made_in), None) if made_in else self._computed_at(place)
            if peak is None and made_in:
                cause = f"its peak was made by decision {made_in[0]}, which no longer stands"
            elif peak is None:
                cause = f"the run no longer has that peak at {place.rt_s / 60:.3f} min"
            elif peak.ended_by:
                cause = f"its peak was {DONE[peak.ended_by.action]} by decision {peak.ended_by.decision}"
            elif peak not in found:
                found.append(peak)
        if len(found) < (2 if decision.action == "merge" else 1):
            raise LapsedError(cause)
        return found

    def _computed_at(self, place: Place) -> Peak | None:
        reach_s = max(SAME_TIME_WIDTHS * (place.fwhm_s or 0), SAME_TIME_S)
        spectrum, scores = as_spectrum(place.mz, place.intensity), {}
        for index in np.flatnonzero(np.abs(self._computed_rt_s - place.rt_s) <= reach_s):
            shape = self._computed[index].origin
            likeness = weighted_cosine(spectrum, as_spectrum(shape.mz, shape.intensity))
            log_fold = abs(np.log(shape.intensity.sum() / spectrum.intensity.sum()))
            if likeness >= SAME_SPECTRUM and log_fold <= np.log(SAME_HEIGHT_FOLD):
                scores[self._computed[index]] = likeness - 0.1 * (abs(shape.rt_s - place.rt_s) / reach_s + log_fold)
        return max(scores, key=scores.__getitem__, default=None)
