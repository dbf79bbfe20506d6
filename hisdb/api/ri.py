"""Literature retention indices."""

from hisdb.api import Operations


class RiOperations(Operations):
    pass
