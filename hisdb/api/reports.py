"""Reports and exports."""

from hisdb.api import Operations


class ReportOperations(Operations):
    pass
