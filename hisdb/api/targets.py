"""Target compounds."""

from hisdb.api import Operations


class TargetOperations(Operations):
    pass
