"""Histories, and runs compared with them."""

from hisdb.api.operations import Operations, operation
from hisdb.api.studies import Studies
from hisdb.workflows.histories import comparing, membership, searching
from hisdb.workflows.histories.listing import list_histories, name_entry, show_history


class Histories(Studies):
    add = operation(membership.add_runs)
    remove = operation(membership.remove_runs)
    show = operation(show_history)
    list = operation(list_histories)
    name = operation(name_entry)
    diff = operation(comparing.diff_histories)


class HistoryMethods(Operations):
    compare = operation(comparing.compare)
    seen = operation(searching.seen)

    @property
    def history(self) -> Histories:
        return Histories(self._session)
