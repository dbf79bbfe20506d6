"""Histories, and runs compared with them."""

from hisdb.api.operations import Operations, operation
from hisdb.workflows.histories import comparing, exporting, membership, searching
from hisdb.workflows.histories.listing import list_histories, name_entry, show_history


class Histories(Operations):
    add = operation(membership.add_runs)
    remove = operation(membership.remove_runs)
    show = operation(show_history)
    list = operation(list_histories)
    name = operation(name_entry)
    diff = operation(comparing.diff_histories)
    table = operation(exporting.history_table)
    export = operation(exporting.export_history)


class HistoryMethods(Operations):
    compare = operation(comparing.compare)
    seen = operation(searching.seen)

    @property
    def history(self) -> Histories:
        return Histories(self._session)
