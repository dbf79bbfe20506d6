"""Target compounds."""

from hisdb.api import Operations, operation
from hisdb.workflows.targets import quantitation


class TargetOperations(Operations):
    quantify = operation(quantitation.quantify)
