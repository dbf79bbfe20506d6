"""A target's signal between two times that a person chose."""

from collections.abc import Sequence

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.algorithms.targets.records import ABSENT, DETECTED, NOT_ACQUIRED, Finding, Target, ions_text, masses_text
from hisdb.algorithms.targets.traces import RunTraces, Stretch


def integrate_target(
    traces: RunTraces, target: Target, main_abundance: float, ions: Sequence[int], baseline: str
) -> Finding:
    """The summed area of `ions` in the target's window over their summed shares, so on the scale of the main ion.

    The `valley` baseline joins the trace's two ends; `drop` is level with the lower one.
    """
    found = traces.stretches(target)
    if isinstance(found, Finding):
        return found
    stretch = found[0]
    part, chosen = stretch.around(0), np.isin(stretch.mz, ions)
    if len(found) > 1 or not chosen.any():
        return Finding(NOT_ACQUIRED, f"{masses_text(ions)} not listed, or not acquired throughout those times")
    ends = np.column_stack([_level(stretch, rt_s) for rt_s in part.rt_s[[0, -1]]])
    if baseline == "drop":
        ends[:] = ends.min(axis=1, keepdims=True)
    net = part.counts - ends[:, :1] - np.diff(ends) * (part.rt_s - part.rt_s[0]) / np.ptp(part.rt_s)
    elution = net[chosen].sum(axis=0) / part.abundance[chosen].sum() * main_abundance / max(target.abundance)
    signal = float(np.trapezoid(elution, part.rt_s))
    if signal <= 0:
        advice = "; for a limit within a peak, take the level baseline (--baseline drop)" * (baseline == "valley")
        return Finding(ABSENT, f"nothing stands above the baseline between those times{advice}")
    interval_s = np.ptp(part.rt_s) / (len(part.rt_s) - 1)
    return Finding(
        DETECTED,
        "integrated by hand",
        rt_s=float(part.rt_s[elution.argmax()]),
        signal=signal,
        fwhm_s=float(np.count_nonzero(elution >= elution.max() / 2) * interval_s),
        elution_rt_s=part.rt_s,
        elution=elution,
        ions=ions_text(part.mz, np.trapezoid(net, part.rt_s, axis=1)),
    )


def _level(stretch: Stretch, rt_s: float) -> Floats:
    """Each ion's median over the scan at this time and its two neighbours."""
    scan = int(np.searchsorted(stretch.rt_s, rt_s))
    level: Floats = np.median(stretch.counts[:, max(scan - 1, 0) : scan + 2], axis=1)
    return level
