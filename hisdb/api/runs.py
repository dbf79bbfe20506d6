"""Runs: taking them in, and changing them."""

from hisdb.api.operations import Operations, operation
from hisdb.workflows.runs import changes, ingestion
from hisdb.workflows.runs.listing import list_runs, show_run


class Runs(Operations):
    list = operation(list_runs)
    show = operation(show_run)
    update = operation(changes.update_runs)
    remove = operation(changes.remove_runs)
    reprocess = operation(changes.reprocess_runs)


class RunMethods(Operations):
    ingest = operation(ingestion.ingest)

    @property
    def runs(self) -> Runs:
        return Runs(self._session)
