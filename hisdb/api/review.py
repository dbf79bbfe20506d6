"""What a person reads, and what they decide."""

from hisdb.api.operations import Operations, operation
from hisdb.report.choice import report


class ReviewMethods(Operations):
    report = operation(report)
