"""Stretches of the raw scans, for drawing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.signal.mass_axis import MassAxis, ion_traces
from hisdb.report.page import Record
from hisdb.session import Session, query
from hisdb.store.scans import read_scans

IONS_DRAWN = 4
LEAST_MODEL_SHARE = 0.15  # of the base peak
HALF_WINDOW_WIDTHS = 4.0
LEAST_HALF_WINDOW_SCANS = 9
NEAREST_ANCHORS = 7


class Window(NamedTuple):
    masses: Sequence[int]
    start_s: float
    end_s: float


class Excerpt(NamedTuple):
    run: str
    masses: Sequence[int]
    span_s: tuple[float, float]
    rt_s: Floats
    counts: Floats  # scans by masses
    delays_s: Floats  # how long after a scan's time each mass is read


class Shifts(NamedTuple):
    """By how much the same compounds come later on one time axis than on another."""

    rt_s: Floats
    shift_s: Floats

    @classmethod
    def between(cls, pairs: Sequence[tuple[float | None, float | None]]) -> "Shifts":
        """From each compound's time on the first axis and on the second."""
        times = np.array([pair for pair in pairs if None not in pair], dtype=float).reshape(-1, 2)
        return cls(times[:, 0], times[:, 1] - times[:, 0])

    def at(self, rt_s: float) -> float:
        nearest = np.argsort(abs(self.rt_s - rt_s))[:NEAREST_ANCHORS]
        return float(np.median(self.shift_s[nearest])) if len(nearest) else 0.0


def window_around(rt_s: float, fwhm_s: float | None, masses: Sequence[int], run: Record) -> Window:
    """`run` is a row of `runs`; its typical width stands in for an unknown one."""
    interval_s = (run["end_s"] - run["start_s"]) / max(1, run["scan_count"] - 1)
    half_s = max(HALF_WINDOW_WIDTHS * (fwhm_s or run["fwhm_s"] or 0), LEAST_HALF_WINDOW_SCANS * interval_s)
    return Window(masses, rt_s - half_s, rt_s + half_s)


def telling_ions(spectrum: Record) -> list[int]:
    """The most selective ion that is not tiny, then the large ones, with a lean towards the rarer high masses."""
    weights = np.sqrt(spectrum["mz"]) * spectrum["intensity"]
    by_weight = [spectrum["mz"][index] for index in np.argsort(-weights, kind="stable")]
    heights = dict(zip(spectrum["mz"], spectrum["intensity"], strict=True))
    least = LEAST_MODEL_SHARE * max(heights.values(), default=0)
    models = [mz for mz in spectrum.get("model_mz") or () if heights.get(mz, 0) >= least]
    return list(dict.fromkeys([*models[:1], *by_weight]))[:IONS_DRAWN]


def read_excerpts(
    session: Session, run: str, windows: Sequence[Window], shifts_s: Sequence[float] | None = None, gain: float = 1.0
) -> list[Excerpt]:
    """Each window is read `shift_s` later in the run, and moved back. Only one run's scans are ever in memory."""
    if not windows:
        return []
    scans = read_scans(session.store, run)
    [stored] = session.rows(query("report/mass_axis"), run=run)
    axis = MassAxis(stored["axis_knots_mz"], stored["axis_offsets_mz"]) if stored["axis_knots_mz"] else MassAxis()
    centre_mz = scans.mz @ scans.intensity / (scans.intensity.sum() or 1)  # where deconvolution takes the delay as 0
    excerpts = []
    for (masses, start_s, end_s), shift_s in zip(windows, shifts_s or [0.0] * len(windows), strict=True):
        part = scans.between(start_s + shift_s, end_s + shift_s)
        counts = gain * ion_traces(part, axis, masses)
        delays_s = (stored["skew_s_per_mz"] or 0) * (np.asarray(masses) - centre_mz)
        excerpts.append(Excerpt(run, masses, (start_s, end_s), part.rt_s - shift_s, counts, delays_s))
    return excerpts
