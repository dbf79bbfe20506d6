"""The user's own SQL."""

from hisdb.api import Operations, operation
from hisdb.workflows import queries


class QueryOperations(Operations):
    sql = operation(queries.sql)
