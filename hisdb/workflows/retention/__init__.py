"""Ladders, retention standards and internal standards."""

from hisdb.workflows.retention.calibration import withdraw_ladders
from hisdb.workflows.retention.standards import locate_standards

__all__ = ["locate_standards", "withdraw_ladders"]
