"""A target's ion traces, over the scans in which the instrument was recording them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hisdb.algorithms.acquisition import watches
from hisdb.algorithms.scans import Floats, Integers, Scans
from hisdb.algorithms.signal.coverage import END_MASSES, Booleans, Coverage, find_coverage, stretches
from hisdb.algorithms.signal.figures import Figures
from hisdb.algorithms.signal.mass_axis import ion_traces
from hisdb.algorithms.signal.noise import Noise
from hisdb.algorithms.signal.prepare import prepare
from hisdb.algorithms.signal.survey import survey
from hisdb.algorithms.signal.traces import SATURATED
from hisdb.algorithms.targets.accurate_mass import accurate_traces, has_accurate_masses
from hisdb.algorithms.targets.records import ABSENT, NO_RI, NOT_ACQUIRED, Finding, RunFacts, Target, masses_text

MIN_SCANS = 3


@dataclass(frozen=True, eq=False)
class Stretch:
    """Unbroken scans in which the same ions of a target were read."""

    rt_s: Floats
    mz: Integers  # the most abundant first
    abundance: Floats  # L: 1 for the list's main ion, even where that was not acquired
    counts: Floats  # A, by ion and scan
    clipped: Booleans  # likewise: at the detector's ceiling
    start_s: float  # the window
    end_s: float
    lacking_mz: tuple[int, ...] = ()  # ions of the list that were not acquired
    shares: Floats | None = None  # L as the standards measure it, if they repeat it closely
    share_error: float = 0.0  # by how much they differ among themselves
    supported: bool = False  # whether there are more ions than the listed ones

    @property
    def scaled(self) -> Floats:
        """f = A / L."""
        return self.counts / self.abundance[:, None]

    def around(self, margin_s: float) -> "Stretch":
        """The window, and `margin_s` on either side."""
        first = np.searchsorted(self.rt_s, self.start_s - margin_s)
        part = slice(first, np.searchsorted(self.rt_s, self.end_s + margin_s, side="right"))
        return replace(self, rt_s=self.rt_s[part], counts=self.counts[:, part], clipped=self.clipped[:, part])


class RunTraces:
    """The traces of all targets' ions: repaired, or else as recorded."""

    def __init__(self, scans: Scans, facts: RunFacts, targets: Sequence[Target], *, repaired: bool = True) -> None:
        self._scans, self._facts, self.figures = scans, facts, facts.figures
        self.masses = np.unique([mz for t in targets for mz in (*self._nominal(t), *(t.spectrum or ()))]).astype(
            np.int64
        )
        self.is_sim = facts.sim
        if not facts.sim and any(target.in_standard for target in targets):
            self.masses = np.union1d(self.masses, np.flatnonzero(np.bincount(facts.figures.axis.nominal_of(scans))))
        signal = prepare(scans, facts.figures, facts.acquired_mz, self.masses) if repaired else None
        if signal:
            traces = signal.ions(self.masses)
            self._counts, self._clipped = traces.counts, traces.flags & SATURATED > 0
            self.noise, coverage = signal.noise, signal.coverage
        else:
            self._counts = ion_traces(scans, facts.figures.axis, self.masses).T.clip(0)
            self._clipped = np.zeros(self._counts.shape, dtype=bool)
            self.noise = Noise(0.0, 0.0, 0.0)
            coverage = find_coverage(scans, facts.figures.axis.nominal_of(scans), facts.acquired_mz)
        self._coverage = coverage if facts.sim else Coverage(scans.rt_s, coverage.live, _scanned_range(scans, facts))
        self._gaps_s = np.array(coverage.gaps_s()).reshape(-1, 2)
        self._parts: dict[bytes, list[slice | Integers]] = {}
        self._accurate = accurate_traces(scans, targets) if any(map(self.by_accurate_mass, targets)) else {}

    @cached_property
    def highest_count(self) -> float:
        return float(self._scans.intensity.max(initial=0))

    def by_accurate_mass(self, target: Target) -> bool:
        return target.mz_tolerance is not None and self._is_accurate

    def stretches(self, target: Target) -> list[Stretch] | Finding:
        """Those that reach into the window. A Finding says why the target cannot be looked for."""
        if target.start_s is None or target.end_s is None:
            return Finding(NO_RI, "the window is in RI, and the run has no RI scale; see `hisdb calibrate`")
        rt_s, live = self._scans.rt_s, self._coverage.live
        in_window = live & (rt_s >= target.start_s) & (rt_s <= target.end_s)
        if in_window.sum() < MIN_SCANS:
            return Finding(NOT_ACQUIRED, self._without_scans(target.start_s, target.end_s))
        order = np.argsort(-np.asarray(target.abundance, dtype=np.float64), kind="stable")
        mz, abundance = np.asarray(target.mz)[order], np.asarray(target.abundance, dtype=np.float64)[order]
        nominal = self._nominal(target)[order]
        rows, read = np.searchsorted(self.masses, nominal), self._coverage.cells(nominal)
        counts, clipped = self._counts[rows], self._clipped[rows]
        if self.by_accurate_mass(target):
            counts = self._accurate[target.name][order]
            clipped = clipped & (counts >= self._counts[rows] / 2)  # else another ion of the nominal mass is clipped

        acquired = _read_together(read[:, in_window])
        if self._facts.sim and self._drops_weak_ions:
            width_s = target.end_s - target.start_s
            near = (rt_s >= target.start_s - width_s) & (rt_s <= target.end_s + width_s)
            shown = counts[:, near].max(axis=1) > 0.9 * self.noise.threshold
            if shown.sum() < 2:
                return _silence(target, mz[~shown])
        lacking = tuple(mz[~acquired].tolist())
        if acquired.sum() < 2:
            return Finding(NOT_ACQUIRED, f"{masses_text(lacking)} not acquired in the window, and two ions are needed")
        found = []
        for part in self._unbroken(np.logical_and.reduce(read[acquired])):
            if np.count_nonzero(in_window[part]) >= MIN_SCANS:
                own = (
                    mz[acquired],
                    abundance[acquired] / abundance[0],
                    counts[acquired][:, part],
                    clipped[acquired][:, part],
                )
                found.append(Stretch(rt_s[part], *own, target.start_s, target.end_s, lacking))
        return found or Finding(NOT_ACQUIRED, f"the ions were acquired together in fewer than {MIN_SCANS} scans")

    def readings(self, mz: Integers, rt_s: Floats) -> Floats | None:
        """The counts by ion and scan at these times; None if any is clipped or was not acquired."""
        cells = np.searchsorted(self.masses, mz)[:, None], np.searchsorted(self._scans.rt_s, rt_s)
        read = self._coverage.cells(mz, slice(cells[1][0], cells[1][-1] + 1)).any(axis=1).all()
        return self._counts[cells] if read and not self._clipped[cells].any() else None

    def beside_window(self, target: Target) -> tuple[Floats, Floats]:
        """The times, and each ion's counts, over the window and half its width on either side."""
        start_s, end_s = target.start_s or 0, target.end_s or 0
        near = np.abs(self._scans.rt_s - (start_s + end_s) / 2) <= end_s - start_s
        rows = np.searchsorted(self.masses, self._nominal(target))
        counts = self._accurate[target.name] if self.by_accurate_mass(target) else self._counts[rows]
        return self._scans.rt_s[near], counts[:, near]

    @cached_property
    def _is_accurate(self) -> bool:
        return has_accurate_masses(self._scans)

    @cached_property
    def _drops_weak_ions(self) -> bool:
        """Whether ions that SIM was reading are missing from its scans."""
        ions = np.diff(self._scans.offsets)
        return bool(self._coverage.sim_read is None or (self._coverage.sim_read.sum(axis=0) > ions).mean() > 0.05)

    def _unbroken(self, read: Booleans) -> list[slice | Integers]:
        """The live scans of each stretch that `read` marks, as a slice where it can be. Most targets share theirs."""
        if (key := read.tobytes()) not in self._parts:
            live, parts = self._coverage.live, self._parts.setdefault(key, [])
            for first, stop in stretches(read | ~live):
                scans = first + np.flatnonzero(live[first:stop])
                for part in np.split(scans, np.searchsorted(self._scans.rt_s[scans], self._gaps_s[:, 0], side="right")):
                    parts.append(slice(part[0], part[-1] + 1) if len(part) and np.ptp(part) < len(part) else part)
        return self._parts[key]

    def _nominal(self, target: Target) -> Integers:
        """An accurate mass is in whichever nominal mass this run puts it."""
        if target.accurate_mz is None:
            return np.asarray(target.mz, dtype=np.int64)
        return self.figures.axis.nominal(np.asarray(target.accurate_mz))

    def _without_scans(self, start_s: float, end_s: float) -> str:
        window = f"the window, {start_s / 60:.2f}-{end_s / 60:.2f} min,"
        first_s, last_s = self._scans.rt_s[0], self._scans.rt_s[-1]
        if end_s < first_s or start_s > last_s:
            return f"{window} is outside the run, {first_s / 60:.2f}-{last_s / 60:.2f} min"
        for off_s, on_s in self._gaps_s:
            if off_s < end_s and on_s > start_s:
                return f"{window} is where nothing was recorded, {off_s / 60:.2f}-{on_s / 60:.2f} min"
        return f"{window} holds fewer than {MIN_SCANS} scans"


def traces_by_target(
    scans: Scans, sim_scans: Scans | None, facts: RunFacts, targets: Sequence[Target], *, repaired: bool = True
) -> dict[str, RunTraces]:
    """A SIM/scan run measures a target in its SIM scans if they watch all its ions, else in its full scans."""
    selected = [t for t in targets if sim_scans and t.end_s and watches(sim_scans, t.mz, t.start_s or 0, t.end_s)]
    found: dict[str, RunTraces] = {}
    if sim_scans and selected:
        signal = survey(sim_scans, Figures(fwhm_s=facts.figures.fwhm_s))
        own = RunFacts(signal.figures if signal else facts.figures, sim=True)
        found = dict.fromkeys((t.name for t in selected), RunTraces(sim_scans, own, selected, repaired=repaired))
    if others := [target for target in targets if target.name not in found]:
        found |= dict.fromkeys((t.name for t in others), RunTraces(scans, facts, others, repaired=repaired))
    return found


def _scanned_range(scans: Scans, facts: RunFacts) -> tuple[int, int]:
    """The sequence's range holds for a run whose own was only observed, unless its ions crowd up to a clear end."""
    low, high = facts.acquired_mz[0][0], facts.acquired_mz[-1][1]
    if facts.sequence_mz is None:
        return low, high

    def crowded(first: int) -> bool:
        masses = np.rint(scans.mz[(scans.mz > first - 0.5) & (scans.mz < first + END_MASSES - 0.5)])
        return len(np.unique(masses)) > 0.9 * END_MASSES

    return (
        facts.sequence_mz[0] if facts.sequence_mz[0] < low and not crowded(low + 1) else low,
        facts.sequence_mz[1] if facts.sequence_mz[1] > high and not crowded(high - END_MASSES) else high,
    )


def _read_together(read: Booleans) -> Booleans:
    """The most ions that these scans record at one time."""
    together = read.sum(axis=0)
    fullest = np.flatnonzero(together >= np.sort(together)[-MIN_SCANS])
    ions: Booleans = read[:, fullest[len(fullest) // 2]]
    return ions


def _silence(target: Target, mz: Integers) -> Finding:
    """Under a threshold, an ion that was read and one that was not look alike. Standards show that it is read."""
    if target.expected_s is None:
        return Finding(NOT_ACQUIRED, f"{masses_text(mz)} not acquired in the window, or never above the threshold")
    return Finding(ABSENT, f"no signal of {masses_text(mz)} in the window")
