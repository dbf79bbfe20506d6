"""Histories, and comparisons with them."""

from hisdb.api import Operations, operation
from hisdb.workflows.histories import comparing, listing, membership


class Histories(Operations):
    add = operation(membership.add_runs)
    remove = operation(membership.remove_runs)
    show = operation(listing.show_history)
    list = operation(listing.list_histories)
    name = operation(listing.name_entry)


class HistoryOperations(Operations):
    compare = operation(comparing.compare)

    @property
    def history(self) -> Histories:
        return Histories(self._session)
