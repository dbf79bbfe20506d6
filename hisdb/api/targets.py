"""Targets and their amounts."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from hisdb.api.operations import Operations
from hisdb.api.table import Table
from hisdb.workflows.runs.selection import RunNames
from hisdb.workflows.runs.workers import Progress


class Amounts(Operations):
    """What `quantify` found: its results and checks, and a person's corrections."""

    def list(self, runs: RunNames = (), *, where: str | None = None, open: bool = False) -> Table:
        """The latest results, as in the view `quantify`, with no new search.

        Args:
            runs: Names or globs; all, if none is given.
            where: A SQL condition on `runs`.
            open: Only those that are flagged or doubtful, and that nobody has reviewed as they now are.
        """
        from hisdb.workflows.targets import results

        return results.list_amounts(self._latest(), runs, where, open)

    def checks(self, runs: RunNames = (), *, where: str | None = None, failed: bool = False) -> Table:
        """The quality checks of the runs and of their curves, as in the view `qc_results`.

        Args:
            runs: Names or globs; all, if none is given.
            where: A SQL condition on `runs`.
            failed: Only those that failed.
        """
        from hisdb.workflows.targets import results

        return results.list_checks(self._latest(), runs, where, failed)

    def curves(self, runs: RunNames = (), *, where: str | None = None) -> Table:
        """The curves of the runs' sequences, as in the view `target_curves`.

        Args:
            runs: Names or globs; all, if none is given.
            where: A SQL condition on `runs`.
        """
        from hisdb.workflows.targets import results

        return results.list_curves(self._latest(), runs, where)

    def mdl(self) -> Table:
        """Method detection limits from spiked replicates, as in the view `method_detection_limits`."""
        from hisdb.workflows.targets import results

        return results.detection_limits(self._latest())

    def integrate(
        self,
        run: str,
        target: str,
        *,
        from_min: float,
        to_min: float,
        ions: Sequence[int] = (),
        baseline: str = "valley",
        why: str | None = None,
        by: str | None = None,
    ) -> Table:
        """Integrate a target between two times, in place of what was found. Returns the decision.

        Args:
            run: A run in which the target has been quantified.
            target: Its name, or its group's.
            from_min: Where the peak starts, in minutes.
            to_min: Where it ends.
            ions: Those of its listed masses to add up; by default all that were not interfered with.
            baseline: `valley` joins the trace's two ends; `drop` is level with the lower one.
            why: The reason, for the record.
            by: Who decides; by default the login name.
        """
        from hisdb.workflows.targets import decisions

        return decisions.integrate(self._latest(), run, target, (from_min, to_min), ions, baseline, why, by)

    def absent(self, runs: RunNames, target: str, *, why: str | None = None, by: str | None = None) -> Table:
        """Declare a target absent, whatever was found. Returns a decision for each run.

        Args:
            runs: Names or globs.
            target: Its name, or its group's.
            why: The reason, for the record.
            by: Who decides; by default the login name.
        """
        from hisdb.workflows.targets import decisions

        return decisions.declare_absent(self._latest(), runs, target, why, by)

    def exclude(self, runs: RunNames, targets: str | Sequence[str] = (), *, why: str, by: str | None = None) -> Table:
        """Leave standards out of their curves. Returns a decision for each run and target.

        Args:
            runs: The standards, as names or globs.
            targets: Whose curves; every curve, if none is given.
            why: The reason, which is required.
            by: Who decides; by default the login name.
        """
        from hisdb.workflows.targets import decisions

        return decisions.exclude(self._latest(), runs, [targets] if isinstance(targets, str) else targets, why, by)


class TargetMethods(Operations):
    @property
    def amounts(self) -> Amounts:
        """List, check and correct what `quantify` found."""
        return Amounts(self._session)

    def targets(
        self,
        compounds: str | int | Sequence[str | int] = (),
        *,
        library: str | None = None,
        history: str | None = None,
        run: str | None = None,
        internal_standard: str | int | None = None,
        ions: int = 4,
        window_min: float | None = None,
        window_ri: float | None = None,
    ) -> Table:
        """A target list with selective ions, from a library's spectra or a history's entries.

        Args:
            compounds: Names, globs, CAS numbers, InChIKeys, accessions or entry numbers; all, if none is given.
            library: Take them from this library.
            history: Take them from this history.
            run: Locate a library's compounds in this run, which then gives their windows and abundances.
            internal_standard: Add this compound, and measure the rest against it.
            ions: The most ions for a target.
            window_min: The full width of every window, which is then in minutes.
            window_ri: The same in RI.
        """
        from hisdb.workflows.targets import listing

        return listing.make_targets(
            self._latest(),
            compounds,
            library=library,
            history=history,
            run=run,
            internal_standard=internal_standard,
            ions=ions,
            window_min=window_min,
            window_ri=window_ri,
        )

    def quantify(
        self,
        runs: RunNames = (),
        *,
        targets: str | os.PathLike[str],
        where: str | None = None,
        standards: RunNames = (),
        curve: str = "auto",
        weighting: str = "auto",
        algorithm: str = "shape",
        settings: Mapping[str, Any] | None = None,
        progress: Progress | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        encoding: str | None = None,
    ) -> Table:
        """Look for the targets of a list in stored runs, and store the results. Returns a row for each run and target.

        Args:
            runs: Names or globs.
            targets: The target list, a CSV file or a workbook.
            where: A SQL condition on `runs`.
            standards: The runs that calibrate; by default the standards of each run's own sequence.
            curve: `auto`, `response-factor`, `linear` or `quadratic`.
            weighting: `auto`, `none`, `1/x` or `1/x2`.
            algorithm: `shape`, or `published` for Gankin's tests on raw scans.
            settings: The algorithm's own, such as {"tolerance_percent": 20}.
            progress: Called with the runs done and the runs in all.
            jobs: Processes to use; by default all cores, if there is enough work.
            scheduler: The address of a Dask scheduler, whose workers can read the database's folder.
            encoding: The list's code page, such as `shift-jis`, if it is not UTF-8.
        """
        from hisdb.workflows.targets import quantitation

        return quantitation.quantify(
            self._latest(),
            runs,
            targets=targets,
            where=where,
            standards=standards,
            curve=curve,
            weighting=weighting,
            algorithm=algorithm,
            settings=settings,
            progress=progress,
            jobs=jobs,
            scheduler=scheduler,
            encoding=encoding,
        )

    def forget_batch(self, batch: int) -> Table:
        """Delete what one call of `quantify` stored, so that earlier results hold again. Returns its batch's row.

        Args:
            batch: Its number in the view `quantify_batches`.
        """
        from hisdb.workflows.targets import quantitation

        return quantitation.forget_batch(self._latest(), batch)
