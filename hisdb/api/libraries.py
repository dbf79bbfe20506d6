"""Spectral libraries and naming."""

from hisdb.api import Operations


class LibraryOperations(Operations):
    pass
