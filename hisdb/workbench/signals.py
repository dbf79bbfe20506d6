"""An open run's scans, held so that any trace or spectrum takes time only for its own points."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hisdb.algorithms.scans import Floats, Scans
from hisdb.algorithms.signal.mass_axis import MassAxis
from hisdb.errors import InputError
from hisdb.report.page import Record
from hisdb.report.signals import Excerpt
from hisdb.session import query
from hisdb.store.scans import read_scans, scan_file
from hisdb.workbench.desks import Visit

MAX_TRACES = 8
MAX_MZ = 5000

Span = tuple[float, float]


class Ions(NamedTuple):
    """One trace: a mass, or the sum of several."""

    label: str
    masses: list[int]


class Signal:
    """Counts as recorded, by scan and nominal mass."""

    def __init__(self, run: str, scans: Scans, axis: MassAxis, skew_s_per_mz: float = 0.0) -> None:
        self.run, self.rt_s, self.tic = run, scans.rt_s, scans.tic()
        nominal = axis.nominal_of(scans).clip(0, MAX_MZ + 1).astype(np.int32)
        parts = scans.intensity.astype(np.float32), nominal, scans.offsets.astype(np.int32)
        self._by_scan = sparse.csr_array(parts, shape=(len(scans), MAX_MZ + 2))
        self._by_mass = self._by_scan.tocsc()
        self._skew_s_per_mz = skew_s_per_mz
        self._centre_mz = scans.mz @ scans.intensity / (scans.intensity.sum() or 1)  # where the delay is taken as 0
        self.nbytes = 16 * (len(nominal) + len(scans))

    def trace(self, masses: Sequence[int]) -> Floats:
        columns = self._by_mass[:, list(masses)]
        return np.bincount(columns.indices, columns.data, minlength=len(self.rt_s)).astype(np.float64)

    def scans_of(self, span_s: Span) -> slice:
        """Those within the span, else the one nearest to it."""
        first, stop = np.searchsorted(self.rt_s, span_s[0]), np.searchsorted(self.rt_s, span_s[1], side="right")
        if first >= stop:
            first = np.abs(self.rt_s - sum(span_s) / 2).argmin()
        return slice(int(first), int(max(stop, first + 1)))

    def spectrum(self, span_s: Span, background_s: Span | None = None) -> Record:
        """The mean over the span, less the mean over the background. What falls below zero is left out."""
        counts = self._mean(span_s) - (self._mean(background_s) if background_s else 0)
        mz = np.flatnonzero(counts > 0)
        return {"mz": mz.tolist(), "intensity": counts[mz].tolist()}

    def excerpt(self, masses: Sequence[int], span_s: Span) -> Excerpt:
        scans = slice(*np.searchsorted(self.rt_s, span_s))
        counts = np.array([self.trace([mz])[scans] for mz in masses]).reshape(len(masses), len(self.rt_s[scans])).T
        delays_s = self._skew_s_per_mz * (np.asarray(masses) - self._centre_mz)
        return Excerpt(self.run, masses, span_s, self.rt_s[scans], counts, delays_s)

    def _mean(self, span_s: Span) -> Floats:
        scans = self.scans_of(span_s)
        points = slice(*self._by_scan.indptr[[scans.start, scans.stop]])
        sums = np.bincount(self._by_scan.indices[points], self._by_scan.data[points], minlength=MAX_MZ + 2)
        means: Floats = sums[:-1] / (scans.stop - scans.start)
        return means


def open_signal(visit: Visit, run: str) -> Signal:
    def stored() -> tuple[str, Record]:
        return scan_file(visit.session.store, run).sha256, visit.session.rows(query("report/mass_axis"), run=run)[0]

    def read() -> Signal:
        axis = MassAxis(row["axis_knots_mz"], row["axis_offsets_mz"]) if row["axis_knots_mz"] else MassAxis()
        return Signal(run, read_scans(visit.session.store, run), axis, row["skew_s_per_mz"] or 0.0)

    sha256, row = visit.keep(("mass axis", run), stored)
    signal: Signal = visit.desks.scans.get((sha256, repr(row)), read)
    return signal


def read_ions(text: str) -> list[Ions]:
    """`73 147` is two traces; `73+147` and `50-60` are one each."""
    found = []
    for word in dict.fromkeys(re.sub(r"\s*([+-])\s*", r"\1", re.sub("[,;]", " ", text)).split()):
        masses: set[int] = set()
        for part in word.split("+"):
            ends = re.fullmatch(r"(\d{1,4}(?:\.\d*)?)(?:-(\d{1,4}(?:\.\d*)?))?", part, re.ASCII)
            low, high = (int(float(end) + 0.3) for end in (ends[1], ends[2] or ends[1])) if ends else (0, 0)
            if not 0 < low <= high <= MAX_MZ:
                raise InputError(f"{word[:30]!r} is no m/z. Type masses such as 73 147, a sum 73+147 or a range 50-60.")
            masses.update(range(low, high + 1))
        found.append(Ions(word if len(masses) > 1 else str(*masses), sorted(masses)))
    if len(found) > MAX_TRACES:
        raise InputError(f"Up to {MAX_TRACES} traces are drawn at a time. Join masses with + to sum them.")
    return found
