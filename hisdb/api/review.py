"""What a person reads, and what they decide."""

from hisdb.api.operations import Operations, operation
from hisdb.report.choice import report
from hisdb.workflows.decisions import undoing


class Decisions(Operations):
    list = operation(undoing.list_decisions)
    undo = operation(undoing.undo)


class ReviewMethods(Operations):
    report = operation(report)

    @property
    def decisions(self) -> Decisions:
        return Decisions(self._session)
