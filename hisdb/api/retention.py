"""Ladders and standards."""

from hisdb.api.operations import Operations, operation
from hisdb.workflows.retention import calibration


class RetentionMethods(Operations):
    calibrate = operation(calibration.calibrate)
