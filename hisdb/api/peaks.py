"""The peak table, and decisions about a run's peaks."""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, BinaryIO

from hisdb.api.operations import Operations
from hisdb.api.table import Table
from hisdb.workflows.decisions.trail import Signature
from hisdb.workflows.runs.selection import RunNames

if TYPE_CHECKING:
    from hisdb.workflows.decisions.choosing import Several, Which
    from hisdb.workflows.decisions.peaks import Draft


class Peaks(Operations):
    """A run's peaks. Each method that decides returns its new rows of the view `decisions`."""

    def list(self, runs: RunNames = (), *, where: str | None = None, min_percent: float = 0) -> Table:
        """The rows of the view `peak_table`, in order of elution.

        Args:
            runs: Names or globs.
            where: A SQL condition on `runs`.
            min_percent: Leave out peaks under this percentage of their run's summed area.
        """
        from hisdb.workflows.decisions import listing

        return listing.list_peaks(self._latest(), runs, where, min_percent)

    def workbook(
        self,
        output: str | os.PathLike[str] | BinaryIO,
        runs: RunNames = (),
        *,
        where: str | None = None,
        min_percent: float = 0,
    ) -> None:
        """Write the peak table as a workbook, with sheets for the runs, the changes, the decisions and the sign-offs.

        Args:
            output: The .xlsx file.
            runs: Names or globs.
            where: A SQL condition on `runs`.
            min_percent: Leave out peaks under this percentage of their run's summed area.
        """
        from hisdb.report.peak_workbook import write_peak_workbook

        write_peak_workbook(self._latest(), runs, output, where, min_percent)

    def name(
        self,
        run: RunNames,
        name: str,
        *,
        at: float | None = None,
        mz: int | None = None,
        component: int | None = None,
        library: str | None = None,
        cas: str | None = None,
        formula: str | None = None,
        where: str | None = None,
        why: str | None = None,
        by: str | None = None,
    ) -> Table:
        """Name a peak. The name stands before any library's, and before an earlier one of a person's.

        Args:
            run: The run's name; or a glob or several names, to decide the same in each.
            name: Any text; with `library`, a compound's name, synonym, CAS number, InChIKey or accession there.
            at: The peak's time, in minutes.
            mz: A large ion of it, where two peaks share a time.
            component: Its number, in place of `at`.
            library: Take the name and its identifiers from this library.
            cas: The compound's CAS number.
            formula: Its molecular formula.
            where: Only those of the runs that meet this SQL condition on `runs`.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.decisions import peaks
        from hisdb.workflows.decisions.choosing import Which

        which = Which(at, mz, component)
        return self._decide(
            run,
            where,
            which,
            why,
            by,
            lambda draft: peaks.name(draft, which, name, library, {"cas": cas, "formula": formula}),
        )

    def reject(
        self,
        run: RunNames,
        name: str | None = None,
        *,
        at: float | None = None,
        mz: int | None = None,
        component: int | None = None,
        where: str | None = None,
        why: str | None = None,
        by: str | None = None,
    ) -> Table:
        """Rule out a name for a peak, so that no library or history gives it again.

        Args:
            run: The run's name; or a glob or several names, to decide the same in each.
            name: The name; else the one that the peak has now.
            at: The peak's time, in minutes.
            mz: A large ion of it, where two peaks share a time.
            component: Its number, in place of `at`.
            where: Only those of the runs that meet this SQL condition on `runs`.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.decisions import peaks
        from hisdb.workflows.decisions.choosing import Which

        which = Which(at, mz, component)
        return self._decide(run, where, which, why, by, lambda draft: peaks.reject(draft, which, name))

    def drop(
        self,
        run: RunNames,
        *,
        at: float | Sequence[float] = (),
        mz: int | None = None,
        component: int | Sequence[int] = (),
        start: float | None = None,
        end: float | None = None,
        where: str | None = None,
        why: str | None = None,
        by: str | None = None,
    ) -> Table:
        """Take peaks out of the run's results and its summed area. Each is a decision of its own.

        Args:
            run: The run's name; or a glob or several names, to decide the same in each.
            at: The peaks' times, in minutes.
            mz: Only peaks in which this ion is large are meant.
            component: Their numbers, in place of `at` or beside it.
            start: With `end`, all the peaks whose apex lies between these minutes.
            end: See `start`.
            where: Only those of the runs that meet this SQL condition on `runs`.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.decisions import peaks
        from hisdb.workflows.decisions.choosing import Several

        which = Several(at, mz, component, start, end)
        return self._decide(run, where, which, why, by, lambda draft: peaks.drop(draft, which))

    def merge(
        self,
        run: RunNames,
        *,
        at: float | Sequence[float] = (),
        mz: int | None = None,
        component: int | Sequence[int] = (),
        start: float | None = None,
        end: float | None = None,
        where: str | None = None,
        why: str | None = None,
        by: str | None = None,
    ) -> Table:
        """Make one peak of several, with their summed area and spectrum. It keeps the largest's number and name.

        Args:
            run: The run's name; or a glob or several names, to decide the same in each.
            at: The peaks' times, in minutes.
            mz: Only peaks in which this ion is large are meant.
            component: Their numbers, in place of `at` or beside it.
            start: With `end`, all the peaks whose apex lies between these minutes.
            end: See `start`.
            where: Only those of the runs that meet this SQL condition on `runs`.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.decisions import peaks
        from hisdb.workflows.decisions.choosing import Several

        which = Several(at, mz, component, start, end)
        return self._decide(run, where, which, why, by, lambda draft: peaks.merge(draft, which))

    def split(
        self,
        run: RunNames,
        *,
        at: float | None = None,
        mz: int | None = None,
        component: int | None = None,
        cut: float | None = None,
        ions: Sequence[int] = (),
        where: str | None = None,
        why: str | None = None,
        by: str | None = None,
    ) -> Table:
        """Make two peaks of one, with the same summed area. The larger keeps its number and name.

        Args:
            run: The run's name; or a glob or several names, to decide the same in each.
            at: The peak's time, in minutes.
            mz: A large ion of it, where two peaks share a time.
            component: Its number, in place of `at`.
            cut: The time at which to part it, in minutes; else `at`.
            ions: In place of a time, masses that only the second compound has.
            where: Only those of the runs that meet this SQL condition on `runs`.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.decisions import peaks
        from hisdb.workflows.decisions.choosing import Which

        which = Which(at, mz, component)
        return self._decide(run, where, which, why, by, lambda draft: peaks.split(draft, which, cut, ions))

    def integrate(
        self,
        run: RunNames,
        *,
        start: float,
        end: float,
        at: float | None = None,
        mz: int | None = None,
        component: int | None = None,
        ions: Sequence[int] = (),
        where: str | None = None,
        why: str | None = None,
        by: str | None = None,
    ) -> Table:
        """Measure a peak between two times, less the baseline and the other peaks. With no peak chosen, add one.

        Args:
            run: The run's name; or a glob or several names, to decide the same in each.
            start: Where it starts, in minutes.
            end: Where it ends.
            at: The peak's time, in minutes.
            mz: A large ion of it, where two peaks share a time.
            component: Its number, in place of `at`.
            ions: The masses of an added peak; else all that stand out.
            where: Only those of the runs that meet this SQL condition on `runs`.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.decisions import peaks
        from hisdb.workflows.decisions.choosing import Which

        which = Which(at, mz, component)
        return self._decide(run, where, which, why, by, lambda draft: peaks.integrate(draft, which, start, end, ions))

    def _decide(
        self,
        run: RunNames,
        where: str | None,
        which: "Which | Several",
        why: str | None,
        by: str | None,
        act: "Callable[[Draft], None]",
    ) -> Table:
        from hisdb.workflows.decisions import peaks

        return peaks.decide(self._latest(), run, where, which, Signature(why, by), act)
