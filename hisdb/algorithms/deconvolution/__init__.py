"""From a run's scans to its components. The numerics load on first use, so importing this is cheap."""

from collections.abc import Mapping
from dataclasses import asdict
from itertools import compress
from typing import Any

import numpy as np

from hisdb.algorithms.deconvolution.result import Component, Deconvolution
from hisdb.algorithms.deconvolution.settings import CleanupSettings, parse_settings, resolve_settings
from hisdb.algorithms.scans import Scans
from hisdb.algorithms.signal.figures import Figures
from hisdb.algorithms.signal.mass_axis import estimate_axis

__all__ = ["Component", "Deconvolution", "deconvolve", "resolve_settings"]


def deconvolve(scans: Scans, settings: Mapping[str, Any] | None = None) -> Deconvolution:
    """Resolve a run into components. What `settings` leaves out is measured from the run."""
    from hisdb.algorithms.deconvolution import cleanup, doubts, solvent, unimodal
    from hisdb.algorithms.signal.prepare import coarsen
    from hisdb.algorithms.signal.survey import survey

    chosen = parse_settings(settings or {}, "deconvolution")
    given = Figures.from_row(asdict(chosen))
    if isinstance(chosen, CleanupSettings):
        signal = survey(scans, given, aligned=False)  # it aligns its ions in its own way
    else:
        signal = survey(scans, given, dtype=np.float32)
    if signal is None:
        axis = estimate_axis(scans)
        figures = Figures(axis_knots_mz=tuple(axis.knots_mz), axis_offsets_mz=tuple(axis.offsets_mz))
        return Deconvolution([], figures, asdict(chosen))
    signal = coarsen(signal)
    if isinstance(chosen, CleanupSettings):
        components = cleanup.find_components(signal, chosen)
    else:
        components = unimodal.find_components(signal, chosen)
        components = solvent.join_solvent_fronts(signal, components) if chosen.solvent_front else components
    components.sort(key=lambda component: component.rt_s)
    kept = list(compress(components, chosen.outside_ignored([component.rt_s for component in components])))
    share, times = doubts.unexplained(signal, components, chosen.outside_ignored(signal.traces.rt_s))
    return Deconvolution(kept, signal.figures, asdict(chosen), share, times, doubts.modulation_s(kept))
