"""Runs: bringing them in, and looking after them."""

from hisdb.api import Operations, operation
from hisdb.workflows.runs import changes, ingestion, listing


class Runs(Operations):
    list = operation(listing.list_runs)
    show = operation(listing.show_run)
    update = operation(changes.update_runs)
    remove = operation(changes.remove_runs)
    reprocess = operation(changes.reprocess_runs)


class RunOperations(Operations):
    ingest = operation(ingestion.ingest)

    @property
    def runs(self) -> Runs:
        return Runs(self._session)
