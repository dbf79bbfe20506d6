"""A history's entries in memory: match a run against them, and let it join or leave."""

from typing import NamedTuple

import numpy as np

from hisdb.algorithms.matching import aligned, hislib
from hisdb.algorithms.matching.drift import Drift, estimate_drift
from hisdb.algorithms.matching.peaks import Booleans, Peaks
from hisdb.algorithms.matching.settings import AlignedSettings, HislibSettings, Settings
from hisdb.algorithms.matching.sums import EntrySums
from hisdb.algorithms.scans import Floats, Integers

NO_ENTRY = 0


class Match(NamedTuple):
    """For each component of a run its entry, or NO_ENTRY, and their score from 0 to 1."""

    entry: Integers
    score: Floats
    drift: Drift


class History:
    def __init__(
        self, settings: Settings, entries: dict[int, EntrySums], ri: dict[int, float], next_entry: int
    ) -> None:
        self.settings = settings
        self.entries = entries
        self.ri = ri  # not a stored sum, since a new ladder changes it
        self.next_entry = next_entry  # a number is never given twice

    def peaks(self, first_entry: int = 1) -> Peaks:
        numbers = [number for number, sums in self.entries.items() if number >= first_entry and sums.n]
        sums = [self.entries[number] for number in numbers]
        totals = [(s.n, s.aligned_rt_s, s.aligned_rt_squares, s.log_fwhm_s, s.height, s.weighted_quality) for s in sums]
        n, rt_s, rt_squares, log_fwhm_s, height, quality = np.array(totals, dtype=np.float64).reshape(-1, 6).T
        return Peaks(
            number=np.array(numbers, dtype=np.int64),
            rt_s=rt_s / n,
            spread_s=np.sqrt(np.maximum(rt_squares / n - (rt_s / n) ** 2, 0)),
            ri=np.array([self.ri.get(number, np.nan) for number in numbers]),
            fwhm_s=np.exp(log_fwhm_s / n),
            height=height / n,
            quality=np.clip(quality / height, 0, 1),
            n=n.astype(np.int64),
            spectra=[s.mean_spectrum() for s in sums],
            acquired_mz=[s.acquired_mz() for s in sums],
        )

    def match(self, run: Peaks) -> Match:
        entries = self.peaks()
        max_drift_s = getattr(self.settings, "max_drift_s", AlignedSettings.max_drift_s)
        return self.assign(run, entries, estimate_drift(run, entries, max_drift_s))

    def can_found(self, run: Peaks) -> Booleans:
        """Making an entry takes more than matching one."""
        if isinstance(self.settings, HislibSettings):
            return np.ones(len(run), dtype=bool)
        return (run.quality >= self.settings.min_quality) & ~aligned.shards(run)

    def add(self, run: Peaks) -> Match:
        """Match the run, found entries for what is new in it, and count it in."""
        match = self.match(run)
        for row in np.flatnonzero((match.entry == NO_ENTRY) & self.can_found(run)):
            match.entry[row], match.score[row] = self.next_entry, 1.0
            self.entries[self.next_entry] = EntrySums()
            self.next_entry += 1
        self.count(run, match.entry, match.drift.aligned(run.rt_s))
        return match

    def count(self, run: Peaks, entry: Integers, aligned_rt_s: Floats, sign: int = 1) -> None:
        """Add components to their entries' sums, or with a sign of -1 take them out."""
        for row in np.flatnonzero(entry != NO_ENTRY).tolist():
            number = int(entry[row])
            sums = self.entries[number]
            sums.add(run, row, float(aligned_rt_s[row]), sign)
            if sign > 0 and np.isfinite(run.ri[row]):
                mean = self.ri.get(number, run.ri[row])
                self.ri[number] = float(mean + (run.ri[row] - mean) / sums.n)

    def assign(self, run: Peaks, entries: Peaks, drift: Drift) -> Match:
        """Match against some of the entries, with a drift that is known."""
        if isinstance(self.settings, HislibSettings):
            pairs = hislib.assign(run, entries, drift.aligned(run.rt_s), self.settings)
        else:
            pairs = aligned.assign(run, entries, drift, self.settings)
        entry, score = np.full(len(run), NO_ENTRY), np.full(len(run), np.nan)
        entry[pairs.component], score[pairs.component] = entries.number[pairs.entry], pairs.score
        return Match(entry, score, drift)
