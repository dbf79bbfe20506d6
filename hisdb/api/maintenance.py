"""Verifying, tidying and exporting."""

from hisdb.api import Operations, operation
from hisdb.report.export import export
from hisdb.workflows import maintenance


class MaintenanceOperations(Operations):
    check = operation(maintenance.check)
    compact = operation(maintenance.compact)
    export = operation(export)
