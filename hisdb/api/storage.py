"""Queries, exports and upkeep."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import duckdb

from hisdb.api.operations import Operations
from hisdb.api.table import Table
from hisdb.workflows.runs.selection import RunNames
from hisdb.workflows.runs.workers import Progress


class Views(Operations):
    """The lab's own views, which every later command, shell and notebook can read."""

    def save(self, name: str, query: str, *, description: str | None = None) -> Table:
        """Keep a query under a name, in place of any earlier one.

        Args:
            name: Letters, digits and `_`. It cannot be one of hisdb's own names.
            query: One query that only reads. It may use other saved views.
            description: What a row is, for `show tables` and exports.
        """
        from hisdb.workflows import views

        return views.save_view(self._latest(), name, query, description)

    def list(self) -> Table:
        """The saved views. `problem` says why one no longer works."""
        from hisdb.workflows import views

        return views.list_views(self._latest())

    def remove(self, name: str) -> Table:
        """Forget a saved view, and return it.

        Args:
            name: The view.
        """
        from hisdb.workflows import views

        return views.remove_view(self._latest(), name)


class StorageMethods(Operations):
    @property
    def views(self) -> Views:
        """The lab's own views."""
        return Views(self._session)

    def sql(self, query: str, /, **values: Any) -> duckdb.DuckDBPyRelation:
        """Run SQL, and return the last statement's rows as a lazy DuckDB relation (None if it gives no rows).

        Args:
            query: One or more statements. Tables and views that they create last until `close`.
            values: A pandas, Polars or Arrow table is the relation `name` in this query.
                Any other value fills the parameter `$name`.
        """
        from hisdb.workflows import queries

        return queries.sql(self._latest(), query, **values)

    def export(
        self,
        relations: str | Sequence[str] = (),
        output: str | os.PathLike[str] | BinaryIO = "hisdb-export",
        *,
        format: str | None = None,
        runs: RunNames = (),
        where: str | None = None,
    ) -> list[Path]:
        """Write views to files that need no hisdb, and return the files.

        Args:
            relations: The views. With none named, every view that has rows is written, except `scans`.
            output: A file for one view; or for several, a workbook, a `.duckdb` file or a folder.
            format: `parquet`, `csv`, `json`, `xlsx`, `duckdb`, or `msp` for the components of runs.
                By default the ending of `output`, else `parquet`.
            runs: Keep only the rows of these runs, given as names or globs.
            where: Keep only the rows of the runs that meet this SQL condition on `runs`.
        """
        from hisdb.report.export import export

        return export(self._latest(), relations, output, format=format, runs=runs, where=where)

    def check(self, *, discard_damaged: bool = False, progress: Progress | None = None) -> Table:
        """Verify every file's checksum and the references between tables. Returns no rows if all is well.

        Faults raise BatchError, whose `result` is a table of place, fault and remedy.

        Args:
            discard_damaged: First move damaged files out of the database, for when there is no backup.
            progress: Called with the number of files done, and of all files.
        """
        from hisdb.workflows.maintenance import checking

        return checking.check(self._latest(), discard_damaged=discard_damaged, progress=progress)

    def backup(self, folder: str | os.PathLike[str], *, quick: bool = False, progress: Progress | None = None) -> Table:
        """Copy the latest commit to a folder that opens as a database, while others go on writing.

        Args:
            folder: A new one, or an earlier backup of this database, which gets only the files that it lacks.
            quick: Trust the files that the backup has already if their size is right, and do not read them.
            progress: Called with the number of files done, and of all files.
        """
        from hisdb.workflows.maintenance import backup

        return backup.backup(self._latest(), folder, quick=quick, progress=progress)

    def compact(self) -> Table:
        """Merge small files, and delete orphans and the replaced files that no open reader can need."""
        from hisdb.workflows.maintenance import compaction

        return compaction.compact(self._latest())
