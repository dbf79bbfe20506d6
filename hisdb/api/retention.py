"""Retention scales."""

from hisdb.api import Operations, operation
from hisdb.workflows.retention import calibration


class RetentionOperations(Operations):
    calibrate = operation(calibration.calibrate)
