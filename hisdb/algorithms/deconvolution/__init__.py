"""From a run's scans to its components. The numerics load on first use, so importing this is cheap."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from hisdb.algorithms.deconvolution.result import Component, Deconvolution, Measurements
from hisdb.algorithms.deconvolution.settings import CleanupSettings, parse_settings, resolve_settings
from hisdb.algorithms.scans import Scans

__all__ = ["Component", "Deconvolution", "Measurements", "deconvolve", "resolve_settings"]


def deconvolve(scans: Scans, settings: Mapping[str, Any] | None = None) -> Deconvolution:
    """Resolve a run into components. What `settings` leaves out is measured from the run."""
    from hisdb.algorithms.deconvolution import cleanup, unimodal
    from hisdb.algorithms.deconvolution.survey import survey_run

    chosen = parse_settings(settings or {}, "deconvolution")
    survey, measurements = survey_run(scans, chosen)
    if survey is None:
        components = []
    elif isinstance(chosen, CleanupSettings):
        components = cleanup.find_components(survey, chosen)
    else:
        components = unimodal.find_components(survey, chosen)
    return Deconvolution(sorted(components, key=lambda c: c.rt_s), measurements, asdict(chosen))
