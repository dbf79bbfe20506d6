"""Reports."""

from hisdb.api import Operations, operation
from hisdb.report import choice


class ReportOperations(Operations):
    report = operation(choice.report)
