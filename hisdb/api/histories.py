"""Histories, and runs compared with them."""

from collections.abc import Sequence
from pathlib import Path

from hisdb.api.operations import Operations
from hisdb.api.studies import Studies
from hisdb.api.table import Table
from hisdb.workflows.decisions.trail import Signature
from hisdb.workflows.histories.lookup import Pool
from hisdb.workflows.runs.selection import RunNames
from hisdb.workflows.runs.workers import Progress


class Histories(Studies):
    """Groups of related runs, and the compounds that they hold."""

    def add(
        self,
        history: str,
        runs: RunNames = (),
        *,
        where: str | None = None,
        algorithm: str | None = None,
        jobs: int | None = 1,
        progress: Progress | None = None,
    ) -> Table:
        """Add runs to a history, making it if it is new. Returns their rows of `history_runs`.

        Args:
            history: Its name. A new one takes its settings from its first run's method.
            runs: Names or globs.
            where: An SQL condition on `runs` that chooses them.
            algorithm: For a new history: `aligned`, or `hislib` as published.
            jobs: Processes that measure the runs; None for one on each core.
            progress: Called with the runs measured and the runs in all.
        """
        from hisdb.workflows.histories import membership

        return membership.add_runs(self._latest(), history, runs, where, algorithm, Pool(jobs, None, progress))

    def rebuild(
        self, history: str, *, jobs: int | None = None, scheduler: str | None = None, progress: Progress | None = None
    ) -> Table:
        """Learn a history's entries again, and measure them in every member. Returns its rows of `history_entries`.

        Numbers, names and decisions are kept, and `entry_changes` says which entries were split, joined or dropped.

        Args:
            history: Its name.
            jobs: Processes to use; else one for each core.
            scheduler: The address of a Dask cluster to work on.
            progress: Called with the runs measured and the runs in all.
        """
        from hisdb.workflows.histories import membership

        return membership.rebuild_history(self._latest(), history, Pool(jobs, scheduler, progress))

    def remove(self, history: str, runs: RunNames = (), *, where: str | None = None) -> Table:
        """Take runs out of a history. Returns their former rows of `history_runs`.

        Entries that no other member holds go, and so does the history once it has no runs.

        Args:
            history: Its name.
            runs: Names or globs.
            where: An SQL condition on `runs` that chooses them.
        """
        from hisdb.workflows.histories import membership

        return membership.remove_runs(self._latest(), history, runs, where)

    def show(self, history: str) -> Table:
        """A history's rows of `history_entries`, in order of elution.

        Args:
            history: Its name.
        """
        from hisdb.workflows.histories import listing

        return listing.show_history(self._latest(), history)

    def list(self) -> Table:
        """The rows of `histories`."""
        from hisdb.workflows.histories import listing

        return listing.list_histories(self._latest())

    def name(self, history: str, entry: int, name: str, *, why: str | None = None, by: str | None = None) -> Table:
        """Name an entry; no library overwrites that. Returns the entry's row.

        Args:
            history: The history's name.
            entry: The entry's number.
            name: The compound's name. An empty one takes a name back.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.histories import decisions

        return decisions.name_entry(self._latest(), history, entry, name, Signature(why, by))

    def merge(self, history: str, entries: Sequence[int], *, why: str | None = None, by: str | None = None) -> Table:
        """Count several entries as one, whose amount is their sum. Returns the row of `decisions`.

        Args:
            history: The history's name.
            entries: Their numbers. The first is the number of the whole.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.histories import decisions

        return decisions.merge_entries(self._latest(), history, entries, Signature(why, by))

    def split(
        self,
        history: str,
        entry: int,
        *,
        at: float | None = None,
        mz: Sequence[int] = (),
        why: str | None = None,
        by: str | None = None,
    ) -> Table:
        """Make an entry two, and measure both in every member. Returns the row of `decisions`.

        With neither `at` nor `mz`, the members must show how.

        Args:
            history: The history's name.
            entry: Its number, which stays with the earlier part, or the one without `mz`.
            at: The time between the two, in minutes.
            mz: Ions that belong to the second compound.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.histories import decisions

        return decisions.split_entry(self._latest(), history, entry, at, mz, Signature(why, by))

    def drop(self, history: str, entry: int, *, why: str | None = None, by: str | None = None) -> Table:
        """Leave an entry out of every table and comparison, for later runs too. Returns the row of `decisions`.

        Args:
            history: The history's name.
            entry: The entry's number.
            why: The reason, for the record.
            by: Who decides; else the login name.
        """
        from hisdb.workflows.histories import decisions

        return decisions.drop_entry(self._latest(), history, entry, Signature(why, by))

    def diff(self, first: str, second: str) -> Table:
        """How the second history differs from the first: the rows of the macro `history_diff`.

        Args:
            first: The history to compare with.
            second: The history whose differences are shown.
        """
        from hisdb.workflows.histories import comparing

        return comparing.diff_histories(self._latest(), first, second)


class HistoryMethods(Operations):
    @property
    def history(self) -> Histories:
        """Groups of related runs, and the compounds that they hold."""
        return Histories(self._session)

    def compare(
        self,
        runs: RunNames = (),
        *,
        history: str,
        where: str | None = None,
        among: str | None = None,
        open_only: bool = False,
    ) -> Table:
        """What is new, missing, high or low in each run: the rows of the macro `compare`.

        Args:
            runs: Names or globs.
            history: The history to compare with. A member is compared with the others.
            where: An SQL condition on `runs` that chooses the runs.
            among: An SQL condition on `runs` that narrows the members to like ones.
            open_only: Only the flags that nobody has reviewed.
        """
        from hisdb.workflows.histories import comparing

        return comparing.compare(self._latest(), runs, history=history, where=where, among=among, open_only=open_only)

    def seen(
        self,
        run: str | None = None,
        *,
        at: float | None = None,
        mz: int | None = None,
        component: int | None = None,
        spectrum: str | Path | None = None,
        ri: float | None = None,
        min_similarity: float = 0.8,
        encoding: str | None = None,
    ) -> Table:
        """Where, when and how much: the rows of the macro `seen`, or of `seen_spectrum` for each spectrum of a file.

        Args:
            run: The run that holds the compound.
            at: When it elutes there, in minutes.
            mz: A large ion of it, if several compounds elute then.
            component: Its number, in place of `at`.
            spectrum: A file of spectra to look for, in place of a run.
            ri: With `spectrum`: the compound's retention index, if it is known.
            min_similarity: Of the spectra, from 0 to 1.
            encoding: The file's code page, such as shift-jis, where it is not Unicode.
        """
        from hisdb.workflows.histories import searching

        return searching.seen(self._latest(), run, at, mz, component, spectrum, ri, min_similarity, encoding)
