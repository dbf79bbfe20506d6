"""Runs: taking them in, and changing them."""

import os
from collections.abc import Sequence

from hisdb.api.operations import FilePath, Operations
from hisdb.api.table import Table
from hisdb.workflows.runs.selection import RunNames
from hisdb.workflows.runs.workers import Progress


class Runs(Operations):
    """The stored runs."""

    def list(self, runs: RunNames = (), *, where: str | None = None) -> Table:
        """Rows of `runs` in order of acquisition: all of them, or those chosen.

        Args:
            runs: Names or globs.
            where: A SQL condition on `runs`.
        """
        from hisdb.workflows.runs import listing

        return listing.list_runs(self._latest(), runs, where=where)

    def show(self, run: str) -> Table:
        """One run's components, with their positions, amounts and names.

        Args:
            run: The run's name.
        """
        from hisdb.workflows.runs import listing

        return listing.show_run(self._latest(), run)

    def update(
        self,
        runs: RunNames = (),
        *,
        where: str | None = None,
        samples: str | os.PathLike[str] | None = None,
        method: str | os.PathLike[str] | None = None,
        encoding: str | None = None,
    ) -> Table:
        """Apply a sample sheet or a method to stored runs, without their files. Returns the runs concerned.

        With no runs named, a sheet goes to the runs that it lists, and a method file to the runs it already has.

        Args:
            runs: Names or globs.
            where: A SQL condition on `runs`.
            samples: A sample sheet.
            method: A method file or a method's name. A new name makes a method with the default settings.
            encoding: The code page of those files, if they are not Unicode.
        """
        from hisdb.workflows.runs import changes

        return changes.update_runs(self._latest(), runs, where=where, samples=samples, method=method, encoding=encoding)

    def remove(self, runs: RunNames = (), *, where: str | None = None) -> Table:
        """Delete runs with all that was stored of them, and take them out of their histories. Returns what went.

        Args:
            runs: Names or globs.
            where: A SQL condition on `runs`.
        """
        from hisdb.workflows.runs import changes

        return changes.remove_runs(self._latest(), runs, where=where)

    def reprocess(
        self,
        runs: RunNames = (),
        *,
        where: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Table:
        """Deconvolve runs again from their stored scans, with their methods' present settings. Returns those runs.

        They stay in their histories and are matched anew; entry numbers, names and decisions are kept.

        Args:
            runs: Names or globs.
            where: A SQL condition on `runs`.
            jobs: Processes to use; by default one for each core.
            scheduler: The address of a Dask scheduler to work on.
            progress: Called with the number of runs done, and of all runs.
        """
        from hisdb.workflows.runs import changes

        return changes.reprocess_runs(
            self._latest(), runs, where=where, jobs=jobs, scheduler=scheduler, progress=progress
        )


class RunMethods(Operations):
    def ingest(
        self,
        paths: FilePath | Sequence[FilePath],
        *,
        method: FilePath | None = None,
        samples: FilePath | None = None,
        prefix: str = "",
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
        encoding: str | None = None,
        assume_ei: bool = False,
    ) -> Table:
        """Read files, folders or globs, deconvolve each new run, and store it.

        Returns a row for each run's file, with the status `added`, `known` or `failed`. If any failed,
        BatchError is raised once the rest are stored, and holds that table.

        Args:
            paths: Files, folders or globs.
            method: A method file, or a stored method's name.
            samples: A sample sheet, or an instrument's sequence table.
            prefix: Goes before each run's name.
            jobs: Processes to use; by default one for each core.
            scheduler: The address of a Dask scheduler to work on.
            progress: Called with the number of files done, and of all files.
            encoding: The code page of the sheet and the method file, if they are not Unicode.
            assume_ei: Also read runs whose header declares another ion source.
        """
        from hisdb.workflows.runs import ingestion

        return ingestion.ingest(
            self._latest(),
            paths,
            method=method,
            samples=samples,
            prefix=prefix,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            encoding=encoding,
            assume_ei=assume_ei,
        )

    @property
    def runs(self) -> Runs:
        """The stored runs."""
        return Runs(self._session)
