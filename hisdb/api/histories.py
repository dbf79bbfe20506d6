"""Histories, and comparisons with them."""

from hisdb.api import Operations, operation
from hisdb.workflows.histories import comparing, exporting, listing, membership, searching


class Histories(Operations):
    add = operation(membership.add_runs)
    remove = operation(membership.remove_runs)
    show = operation(listing.show_history)
    list = operation(listing.list_histories)
    name = operation(listing.name_entry)
    diff = operation(comparing.diff_histories)
    table = operation(exporting.history_table)
    export = operation(exporting.export_history)


class HistoryOperations(Operations):
    compare = operation(comparing.compare)
    seen = operation(searching.seen)

    @property
    def history(self) -> Histories:
        return Histories(self._session)
