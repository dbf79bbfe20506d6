"""Spectral libraries, and naming."""

from collections.abc import Sequence
from pathlib import Path

from hisdb.api.operations import Operations
from hisdb.api.table import Table
from hisdb.workflows.libraries import contents, filtering, naming, replicates, searching
from hisdb.workflows.libraries.contents import Paths
from hisdb.workflows.libraries.replicates import MZ_RANGE, WINDOW_SD
from hisdb.workflows.runs.selection import RunNames


class Libraries(Operations):
    """Import, search and keep spectral libraries."""

    def import_(
        self,
        files: Paths,
        name: str,
        *,
        ri_scale: str | None = None,
        column_class: str | None = None,
        replace: bool = False,
        encoding: str | None = None,
    ) -> Table:
        """Add spectra to a library, and return a row for each file.

        Broken records raise a BatchError once the rest are stored.

        Args:
            files: Files, folders or globs.
            name: The library to make, or to add to.
            ri_scale: `alkane` or `fame`, if the files do not show the scale of their RIs.
            column_class: The column of their RIs: a class, or a phase such as DB-5.
            replace: Drop what the library held before.
            encoding: The code page of files that are not Unicode.
        """
        return contents.import_library(
            self._latest(),
            files,
            name,
            ri_scale=ri_scale,
            column_class=column_class,
            replace=replace,
            encoding=encoding,
        )

    def list(self) -> Table:
        """A row for each library."""
        return contents.list_libraries(self._latest())

    def show(self, library: str, compound: str | None = None) -> Table:
        """A library's spectra.

        Args:
            library: The library.
            compound: Keep those with this text in a name or an identifier, or with a name that fits this glob.
        """
        return contents.show_library(self._latest(), library, compound)

    def add(
        self,
        library: str,
        runs: RunNames = (),
        *,
        name: str,
        at_min: float | None = None,
        component: int | None = None,
        where: str | None = None,
        standard: str | None = None,
    ) -> Table:
        """Add a peak of each run to a library, as replicates of one compound. Returns the new spectra.

        Args:
            library: The library to make, or to add to.
            runs: Names or globs.
            name: The compound's name.
            at_min: The peak's time.
            component: Or its number, in one run.
            where: A SQL condition on `runs` that chooses them.
            standard: A compound that the library holds. Each spectrum keeps its retention relative to it.
        """
        return replicates.add_replicates(
            self._latest(), library, runs, name=name, at_min=at_min, component=component, where=where, standard=standard
        )

    def search(
        self,
        file: str | Path | None = None,
        library: str | Sequence[str] = "",
        *,
        runs: RunNames = (),
        where: str | None = None,
        history: str | None = None,
        top: int = 5,
        use_ri: bool = True,
        ri_tolerance: float | None = None,
        column_class: str | None = None,
        by_compound: bool = False,
        sim: bool = False,
        encoding: str | None = None,
    ) -> Table:
        """The best hits of each spectrum of a file, each component of some runs, or each entry of a history.

        A file's broken records raise a BatchError that holds the others' hits.

        Args:
            file: Spectra, in any format that imports.
            library: A library, or several to search as one.
            runs: Or these runs, as names or globs.
            where: Or the runs that meet this SQL condition on `runs`.
            history: Or this history.
            top: How many hits for each.
            use_ri: Weigh retention indices, where there are any.
            ri_tolerance: Half the window about a library's own RI; by default 40.
            column_class: The column of the file's RIs.
            by_compound: Keep only each compound's best spectrum.
            sim: The file's spectra hold selected ions, so compare over those masses only.
            encoding: The file's code page, if it is not Unicode.
        """
        return searching.search_library(
            self._latest(),
            file,
            library,
            runs=runs,
            where=where,
            history=history,
            top=top,
            use_ri=use_ri,
            ri_tolerance=ri_tolerance,
            column_class=column_class,
            by_compound=by_compound,
            sim=sim,
            encoding=encoding,
        )

    def search_spectrum(
        self,
        mz: Sequence[float],
        intensity: Sequence[float],
        library: str | Sequence[str] | None = None,
        *,
        top: int = 5,
        by_compound: bool = True,
        ri: float | None = None,
        ri_scale: str = "alkane",
        column_class: str | None = None,
        sim: bool = False,
    ) -> Table:
        """The best hits of one spectrum: the columns of `library_search`, and each hit's `mz` and `intensity`.

        Args:
            mz: Its masses.
            intensity: Of each mass.
            library: A library, or several to search as one; by default all.
            top: How many hits.
            by_compound: Keep only each compound's best spectrum.
            ri: Its retention index.
            ri_scale: `alkane` or `fame`.
            column_class: The column that `ri` was measured on: a class, or a phase such as DB-5.
            sim: Its masses are all that were acquired.
        """
        return searching.search_spectrum(
            self._latest(),
            mz,
            intensity,
            library,
            top=top,
            by_compound=by_compound,
            ri=ri,
            ri_scale=ri_scale,
            column_class=column_class,
            sim=sim,
        )

    def filter(
        self,
        file: str | Path | None = None,
        library: str | Sequence[str] = (),
        *,
        runs: RunNames = (),
        where: str | None = None,
        confidence: float | Sequence[float] = 0.99,
        published: bool = True,
        min_score: float = 0.6,
        column_class: str | None = None,
        program: str | None = None,
        counts: bool = False,
        expected: Sequence[str] = (),
        encoding: str | None = None,
    ) -> Table:
        """Preserve or discard each peak's best match by literature RIs, as iMatch2 does (Koo et al. 2014).

        Args:
            file: A table of hits with `name` and `ri`, and optionally `score`, `cas`, `inchikey` and `group`.
            library: Or a library, or several, in which to search runs.
            runs: Those runs, as names or globs.
            where: Or the runs that meet this SQL condition on `runs`.
            confidence: Of the windows; with several, there is a row for each.
            published: Use the paper's windows; else hisdb's calibrated ones.
            min_score: The least score of a match, from 0 to 1.
            column_class: A class, or a phase such as DB-5; by default that of the runs' method.
            program: `isothermal`, `ramp` or `complex`; likewise.
            counts: Return the numbers of compounds and peaks, as in the paper's Table 3.
            expected: The names that the sample should hold, which are counted apart.
            encoding: The file's code page, if it is not Unicode.
        """
        return filtering.filter_hits(
            self._latest(),
            file,
            library,
            runs=runs,
            where=where,
            confidence=confidence,
            published=published,
            min_score=min_score,
            column_class=column_class,
            program=program,
            counts=counts,
            expected=expected,
            encoding=encoding,
        )

    def remove(self, library: str, *, spectra: Sequence[int] = (), compounds: str | Sequence[str] = ()) -> Table:
        """Delete a library, or some of its spectra. Returns the spectra removed.

        Args:
            library: The library.
            spectra: Only the spectra of these numbers.
            compounds: Only those of these names.
        """
        return contents.remove_from_library(self._latest(), library, spectra=spectra, compounds=compounds)

    def export(self, library: str, path: str | Path) -> int:
        """Write a library as MSP. Returns the number of spectra.

        Args:
            library: The library.
            path: The file; gzipped if it ends in .gz.
        """
        return contents.export_library(self._latest(), library, path)


class LibraryMethods(Operations):
    @property
    def library(self) -> Libraries:
        """Import, search and keep spectral libraries."""
        return Libraries(self._session)

    def identify(
        self,
        runs: RunNames = (),
        library: str | Sequence[str] = "",
        *,
        where: str | None = None,
        history: str | None = None,
        threshold: float | None = None,
        use_ri: bool = True,
        ri_tolerance: float | None = None,
    ) -> Table:
        """Name the components of runs, or a history's entries, and return a row for each, named or not.

        The libraries' earlier names for them are replaced; a person's never are.

        Args:
            runs: Names or globs.
            library: A library, or several to search as one.
            where: A SQL condition on `runs` that chooses them.
            history: Or a history.
            threshold: The least probability that earns a name; by default 0.5.
            use_ri: Weigh retention indices and the order of elution, where there are any RIs.
            ri_tolerance: Half the window about a library's own RI; by default 40.
        """
        return naming.identify(
            self._latest(),
            runs,
            library,
            where=where,
            history=history,
            threshold=threshold,
            use_ri=use_ri,
            ri_tolerance=ri_tolerance,
        )

    def forget_names(
        self,
        runs: RunNames = (),
        library: str | Sequence[str] | None = None,
        *,
        where: str | None = None,
        history: str | None = None,
    ) -> Table:
        """Remove the automatic names of runs or of a history, and return them.

        Args:
            runs: Names or globs.
            library: Only the names from this library, or from these.
            where: A SQL condition on `runs` that chooses them.
            history: Or a history.
        """
        return naming.forget_names(self._latest(), runs, library, where=where, history=history)

    def getid(
        self,
        runs: RunNames = (),
        library: str | None = None,
        *,
        history: str | None = None,
        where: str | None = None,
        standard: str | None = None,
        window_sd: float = WINDOW_SD,
        rrt_range: tuple[float, float] | None = None,
        mz_range: tuple[int, int] = MZ_RANGE,
        save: bool = False,
        rounds: int | None = None,
        weights: int | None = None,
    ) -> Table:
        """Identify each component among the lab's own replicates, by GETID (Adams et al. 1979).

        A run that lacks the standard raises a BatchError that holds the others' rows.

        Args:
            runs: Names or globs.
            library: The library of replicates.
            history: Or a history, whose named entries have its members as replicates.
            where: A SQL condition on `runs` that chooses them.
            standard: The compound among the replicates that retention is relative to.
            window_sd: Candidates lie within so many standard deviations of the peak; infinity takes all.
            rrt_range: Or between these relative retentions.
            mz_range: The lowest and highest mass to compare.
            save: Store the names, which outrank those from `identify`.
            rounds: Return instead the similarities in each round, for the component of this number in one run.
            weights: Return instead every ion's weight in each round, likewise.
        """
        return replicates.getid(
            self._latest(),
            runs,
            library,
            history=history,
            where=where,
            standard=standard,
            window_sd=window_sd,
            rrt_range=rrt_range,
            mz_range=mz_range,
            save=save,
            rounds=rounds,
            weights=weights,
        )

    def check_standard(
        self,
        runs: RunNames = (),
        library: str | None = None,
        *,
        standard: str,
        history: str | None = None,
        where: str | None = None,
        mz_range: tuple[int, int] = MZ_RANGE,
    ) -> Table:
        """Compare each run's standard with the replicates', in spectrum and time.

        Args:
            runs: Names or globs.
            library: The library of replicates.
            standard: The standard's name there.
            history: Or a history with named entries.
            where: A SQL condition on `runs` that chooses them.
            mz_range: The lowest and highest mass to compare.
        """
        return replicates.check_standard(
            self._latest(), runs, library, standard=standard, history=history, where=where, mz_range=mz_range
        )
