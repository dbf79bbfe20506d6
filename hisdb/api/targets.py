"""Targets and their amounts."""

from hisdb.api.operations import Operations, operation
from hisdb.workflows.targets.listing import make_targets
from hisdb.workflows.targets.quantitation import forget_batch, quantify


class TargetMethods(Operations):
    targets = operation(make_targets)
    quantify = operation(quantify)
    forget_batch = operation(forget_batch)
