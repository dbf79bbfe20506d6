"""A history's entries in memory, and how a run's components match them and found new ones."""

from dataclasses import dataclass, field
from math import isfinite
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.matching import aligned, hislib
from hisdb.algorithms.matching.drift import Drift, estimate_drift
from hisdb.algorithms.matching.peaks import USUAL_ASYMMETRY, USUAL_TAIL, MassRanges, Peaks
from hisdb.algorithms.matching.remainders import unexplained
from hisdb.algorithms.matching.settings import AlignedSettings, HislibSettings, Settings
from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.similarity import Spectrum

NO_ENTRY = 0


@dataclass(eq=False)
class Entry:
    """What the members know together of one compound. The fields are those of stored.entries."""

    spectrum: Spectrum  # counts at the apex of an average member
    acquired_mz: MassRanges
    rt_s: float  # on the history's time axis
    fwhm_s: float
    quality: float
    n: int = 1  # members with a component of it
    spread_s: float = 0.0  # of their times
    asymmetry: float = USUAL_ASYMMETRY
    tail: float = USUAL_TAIL
    ri: float = np.nan  # not stored, since a new ladder changes it
    learnt: bool = False  # from raw scans
    part_of: int | None = None  # the entry that a person split into this one and another

    @property
    def height(self) -> float:
        return float(self.spectrum.intensity.sum())


class Match(NamedTuple):
    """For each component of a run its entry, or NO_ENTRY, and their score from 0 to 1."""

    entry: Integers
    score: Floats
    drift: Drift


class Change(NamedTuple):
    """What became of an entry: it was `joined` to another, `split` to give another, or `dropped`."""

    entry: int
    change: str
    other: int | None = None


@dataclass(eq=False)
class History:
    settings: Settings
    entries: dict[int, Entry] = field(default_factory=dict)
    next_entry: int = 1  # a number is never given twice

    def peaks(self) -> Peaks:
        """The entries that are fitted: parts take the place of what was split."""
        wholes = {entry.part_of for entry in self.entries.values()}
        return as_peaks({number: entry for number, entry in self.entries.items() if number not in wholes})

    def match(self, run: Peaks, drift: Drift | None = None, entries: Peaks | None = None) -> Match:
        """`entries` spares gathering them again, for many runs."""
        entries = self.peaks() if entries is None else entries
        if drift is None:
            drift = estimate_drift(run, entries, getattr(self.settings, "max_drift_s", AlignedSettings.max_drift_s))
        if isinstance(self.settings, HislibSettings):
            pairs = hislib.assign(run, entries, drift.aligned(run.rt_s), self.settings)
        else:
            pairs = aligned.assign(run, entries, drift, self.settings)
        entry, score = np.full(len(run), NO_ENTRY), np.full(len(run), np.nan)
        entry[pairs.component], score[pairs.component] = entries.number[pairs.entry], pairs.score
        return Match(entry, score, drift)

    def add(self, run: Peaks) -> Match:
        """Match a run, count its components into their entries, and found entries for what is new in it."""
        entries = self.peaks()
        match = self.match(run, entries=entries)
        rt_s = match.drift.aligned(run.rt_s)
        for row in np.flatnonzero(match.entry != NO_ENTRY).tolist():
            self._count(self.entries[int(match.entry[row])], run, row, float(rt_s[row]))
        rows = np.flatnonzero(match.entry == NO_ENTRY)
        new, founding = run.take(rows), np.ones(len(rows), dtype=bool)
        if isinstance(self.settings, AlignedSettings):  # making an entry takes more than matching one
            new, founding = unexplained(new, rt_s[rows], entries)
            founding &= (new.quality >= self.settings.min_quality) & ~aligned.shards(run)[rows]
        for k in np.flatnonzero(founding).tolist():
            founded = Entry(
                new.spectra[k], new.acquired_mz[k], rt_s[rows[k]], new.fwhm_s[k], new.quality[k], ri=new.ri[k]
            )
            match.entry[rows[k]], match.score[rows[k]] = self.found(founded), 1.0
        return match

    def found(self, entry: Entry) -> int:
        self.entries[self.next_entry] = entry
        self.next_entry += 1
        return self.next_entry - 1

    def _count(self, entry: Entry, run: Peaks, row: int, rt_s: float) -> None:
        """Running means, which weigh spectra by their ion current (Smith et al. 1977), until a fit has told better."""
        entry.n += 1
        entry.quality = max(entry.quality, run.quality[row])
        entry.acquired_mz = tuple(sorted({*entry.acquired_mz, *run.acquired_mz[row]}))
        if entry.learnt:
            return
        share, late_s = 1 / entry.n, rt_s - entry.rt_s
        entry.rt_s += share * late_s
        entry.spread_s = float(np.sqrt((1 - share) * (entry.spread_s**2 + share * late_s**2)))
        entry.fwhm_s *= (run.fwhm_s[row] / entry.fwhm_s) ** share
        if isfinite(run.ri[row]):
            entry.ri = entry.ri + share * (run.ri[row] - entry.ri) if isfinite(entry.ri) else run.ri[row]
        ours, theirs = entry.spectrum, run.spectra[row]
        counts = np.bincount(
            np.concatenate([ours.mz, theirs.mz]),
            np.concatenate([(1 - share) * ours.intensity, share * theirs.intensity]),
        )
        entry.spectrum = Spectrum(np.flatnonzero(counts), counts[counts > 0].astype(np.float64))


def as_peaks(entries: dict[int, Entry]) -> Peaks:
    numbers = ("rt_s", "spread_s", "ri", "fwhm_s", "asymmetry", "tail", "height", "quality")
    return Peaks(
        number=np.array(list(entries), dtype=np.int64),
        n=np.array([max(entry.n, 1) for entry in entries.values()], dtype=np.int64),
        spectra=[entry.spectrum for entry in entries.values()],
        acquired_mz=[entry.acquired_mz for entry in entries.values()],
        **{name: np.array([getattr(entry, name) for entry in entries.values()], dtype=np.float64) for name in numbers},
    )
