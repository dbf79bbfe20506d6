"""Moved to `signal.mass_axis`."""

from hisdb.algorithms.signal.mass_axis import MassAxis, estimate_axis, ion_traces

__all__ = ["MassAxis", "estimate_axis", "ion_traces"]
