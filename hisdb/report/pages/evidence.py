"""The evidence behind a row of `compare`, as it was measured: the fit in the run, and the same place in the members."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from hisdb.algorithms.measuring.profiles import AREA_WIDTHS, area_s, profile
from hisdb.report.figures.parts import spread
from hisdb.report.page import Record
from hisdb.report.pages.members import RUNS_OVERLAID, Members
from hisdb.report.signals import Excerpt, Window, read_excerpts
from hisdb.session import Session
from hisdb.udfs.history_rows import as_drift

CURVE_POINTS = 60


def fitted_peak(fit: Record, area: float | None) -> Record | None:
    """A measurement in the form of a component, to be drawn as one. There is none where nothing was fitted."""
    if not area or fit["tail"] is None:
        return None
    shape = np.array([fit["rt_s"], np.log(fit["fwhm_s"]), fit["asymmetry"], fit["tail"]])
    rt_s = fit["rt_s"] + fit["fwhm_s"] * AREA_WIDTHS * np.linspace(-0.8, 1, CURVE_POINTS)
    counts = np.asarray(fit["intensity"]) * area / area_s(shape) / sum(fit["intensity"])
    return {"mz": fit["mz"], "intensity": counts.tolist(), "elution_rt_s": rt_s, "elution": profile(shape, rt_s)}


def in_members(
    session: Session, members: Members, rows: Sequence[Record], windows: Sequence[Window]
) -> list[list[Excerpt]]:
    """Each row's first ion in the members that were read for it, or else in a few, on the run's time and scale."""
    by_name, asked = {run["run"]: run for run in members.runs}, defaultdict(list)
    few = [members.names[column] for column in spread(len(members.runs), RUNS_OVERLAID)]
    for index, row in enumerate(rows):
        for name in [look["run"] for look in row["looks"] or ()] or few:
            asked[name].append(index)
    overlays: list[list[Excerpt]] = [[] for _ in rows]
    for name, indices in asked.items():
        fits, member = [rows[index]["fit"] for index in indices], by_name[name]
        later_s = [float(as_drift(member).observed(fit["aligned_rt_s"])) - fit["rt_s"] for fit in fits]
        gain = (member["amount_per_area"] or 0) / (fits[0]["amount_per_area"] or np.inf) or 1.0
        single = [windows[index]._replace(masses=windows[index].masses[:1]) for index in indices]
        for index, excerpt in zip(indices, read_excerpts(session, name, single, later_s, gain), strict=True):
            overlays[index].append(excerpt)
    return overlays
