"""Queries, exports and upkeep."""

from hisdb.api.operations import Operations, operation
from hisdb.report.export import export
from hisdb.workflows import queries
from hisdb.workflows.maintenance import checking, compaction


class StorageMethods(Operations):
    export = operation(export)
    sql = operation(queries.sql)
    check = operation(checking.check)
    compact = operation(compaction.compact)
