"""A target's ion traces, over the scans in which the instrument was recording them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hisdb.algorithms.mass_axis import ion_traces
from hisdb.algorithms.scans import Floats, Integers, Scans
from hisdb.algorithms.targets.records import ABSENT, NO_RI, NOT_ACQUIRED, Finding, RunFacts, Target, masses_text

MIN_SCANS = 3
MIN_GROUP_SCANS, MIN_GROUP_FWHM = 5, 4.0  # what is recorded more briefly is a peak over a threshold, not a SIM group
DROPOUT_MIN_IONS = 10  # this many ions do not all fall under the threshold for one scan by chance


@dataclass(frozen=True, eq=False)
class Stretch:
    rt_s: Floats
    mz: Integers  # the most abundant first
    abundance: Floats  # L: 1 for the list's main ion, even where that was not acquired
    counts: Floats  # A, by ion and scan
    start_s: float  # the window
    end_s: float
    lacking_mz: tuple[int, ...] = ()  # ions of the list that were not acquired

    @property
    def scaled(self) -> Floats:
        """f = A / L."""
        return self.counts / self.abundance[:, None]

    def around(self, margin_s: float) -> "Stretch":
        """The window, and `margin_s` on either side."""
        first = np.searchsorted(self.rt_s, self.start_s - margin_s)
        stop = np.searchsorted(self.rt_s, self.end_s + margin_s, side="right")
        return replace(self, rt_s=self.rt_s[first:stop], counts=self.counts[:, first:stop])


class RunTraces:
    """The traces of all targets' ions, extracted in one pass."""

    def __init__(self, scans: Scans, facts: RunFacts, targets: Sequence[Target]) -> None:
        self._facts = facts
        self._mz = np.unique([mz for target in targets for mz in target.mz]).astype(np.int64)
        kept = ~_dropouts(scans)
        self._rt_s = scans.rt_s[kept]
        self._counts = np.ascontiguousarray(ion_traces(scans, facts.axis, self._mz)[kept].T.clip(0))
        self.highest_count = float(scans.intensity.max(initial=0))
        if facts.sim:
            points = replace(scans, intensity=np.ones_like(scans.intensity))
            self._recorded = ion_traces(points, facts.axis, self._mz)[kept].T > 0
            self._thresholded = _drops_weak_ions(scans)

    def stretch(self, target: Target) -> Stretch | Finding:
        """A Finding says why the target cannot be looked for."""
        if target.start_s is None or target.end_s is None:
            return Finding(NO_RI, "the window is in RI, and the run has no RI scale; see `hisdb calibrate`")
        inside = np.flatnonzero((self._rt_s >= target.start_s) & (self._rt_s <= target.end_s))
        if len(inside) < MIN_SCANS:
            return Finding(NOT_ACQUIRED, self._without_scans(target.start_s, target.end_s))
        order = np.argsort(-np.asarray(target.abundance, dtype=np.float64), kind="stable")
        mz, abundance = np.asarray(target.mz)[order], np.asarray(target.abundance, dtype=np.float64)[order]
        rows, scans = np.searchsorted(self._mz, mz), slice(None)
        if self._facts.sim:
            acquired, scans = _selected(self._recorded[rows], inside)
            if self._thresholded or np.ptp(self._rt_s[scans]) < MIN_GROUP_FWHM * (self._facts.fwhm_s or 0):
                near, scans = slice(max(0, inside[0] - len(inside)), inside[-1] + len(inside)), slice(None)
                acquired = self._recorded[rows, near].any(axis=1)
                if acquired.sum() < 2:
                    return _silence(target, mz[~acquired])
        else:
            acquired = np.array([any(low <= ion <= high for low, high in self._facts.acquired_mz) for ion in mz])
        lacking = tuple(mz[~acquired].tolist())
        if acquired.sum() < 2:
            return Finding(NOT_ACQUIRED, f"{masses_text(lacking)} not acquired in the window, and two ions are needed")
        counts = self._counts[rows[acquired], scans]
        scale = abundance[acquired] / abundance[0]
        return Stretch(self._rt_s[scans], mz[acquired], scale, counts, target.start_s, target.end_s, lacking)

    def _without_scans(self, start_s: float, end_s: float) -> str:
        window = f"the window, {start_s / 60:.2f}-{end_s / 60:.2f} min,"
        first_s, last_s = self._rt_s[0], self._rt_s[-1]
        if end_s < first_s or start_s > last_s:
            return f"{window} is outside the run, {first_s / 60:.2f}-{last_s / 60:.2f} min"
        return f"{window} holds fewer than {MIN_SCANS} scans"


def _dropouts(scans: Scans) -> np.ndarray:
    """Empty scans between full ones: the instrument lost them, so they are no zeros."""
    points = np.diff(scans.offsets)
    filled = np.flatnonzero(points)
    if not len(filled):
        return np.zeros(len(scans), dtype=bool)
    after = np.searchsorted(filled, np.arange(len(scans)))
    neighbours = points[filled[np.clip([after - 1, after], 0, len(filled) - 1)]]
    return (points == 0) & (neighbours.min(axis=0) >= DROPOUT_MIN_IONS)


def _drops_weak_ions(scans: Scans) -> bool:
    """In SIM, an ion group lasts. Where ions come and go, or most scans are empty, a threshold hides the groups."""
    points = np.diff(scans.offsets)
    lengths = np.diff(np.flatnonzero(np.diff(points, prepend=-1, append=-1)))
    return bool(np.median(lengths) < MIN_GROUP_SCANS or np.median(points) == 0)


def _silence(target: Target, mz: Integers) -> Finding:
    """Under a threshold, an ion that was read and one that was not look alike. Standards show that it is read."""
    if target.expected_s is None:
        return Finding(NOT_ACQUIRED, f"{masses_text(mz)} not acquired in the window, or never above the threshold")
    return Finding(ABSENT, f"no signal of {masses_text(mz)} in the window")


def _selected(recorded: np.ndarray, inside: Integers) -> tuple[np.ndarray, slice]:
    """In SIM: the most ions that the window records together, and the unbroken scans that hold them."""
    together = recorded[:, inside].sum(axis=0)
    enough = np.sort(together)[-MIN_SCANS]
    fullest = inside[together >= enough]
    middle = fullest[len(fullest) // 2]
    acquired = recorded[:, middle]
    gaps = np.flatnonzero(~recorded[acquired].all(axis=0))
    return acquired, slice(gaps[gaps < middle].max(initial=-1) + 1, gaps[gaps > middle].min(initial=recorded.shape[1]))
