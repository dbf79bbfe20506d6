"""Retention scales."""

from hisdb.api import Operations


class RetentionOperations(Operations):
    pass
