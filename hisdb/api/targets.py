"""Target compounds."""

from hisdb.api import Operations, operation
from hisdb.workflows.targets import listing, quantitation


class TargetOperations(Operations):
    targets = operation(listing.make_targets)
    quantify = operation(quantitation.quantify)
