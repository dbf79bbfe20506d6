"""Matching the components of a run to the entries of a history (Smith et al. 1977)."""

from hisdb.algorithms.matching.settings import resolve_settings

__all__ = ["resolve_settings"]
