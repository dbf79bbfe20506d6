"""Histories, and comparisons with them."""

from hisdb.api import Operations


class HistoryOperations(Operations):
    pass
