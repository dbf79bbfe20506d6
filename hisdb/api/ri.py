"""Literature retention indices."""

from collections.abc import Iterable
from pathlib import Path

from hisdb.api.operations import Operations
from hisdb.api.table import Table
from hisdb.workflows.ri.windows import DEFAULT_CONFIDENCE


class RetentionIndices(Operations):
    """Published retention indices, and the windows that they give."""

    def import_(
        self,
        files: str | Path | Iterable[str | Path],
        *,
        compound: str | None = None,
        column_class: str | None = None,
        program: str | None = None,
        data_type: str | None = None,
        encoding: str | None = None,
    ) -> Table:
        """Import published retention indices, and return the files' rows of `ri_sources` with a `status`.

        The compound and conditions given here hold for records that do not state their own. A file that is already
        there adds nothing. If some files cannot be read, the rest are stored and a BatchError is raised.

        Args:
            files: Tables, PubChem JSON, NIST's ri.dat or MSP, or folders of them.
            compound: For a file that does not name its compound.
            column_class: A class such as `standard polar`, or a phase such as `DB-5`.
            program: `isothermal`, `ramp` or `complex`.
            data_type: `kovats`, `linear`, `normal alkane` or `lee`.
            encoding: The files' code page, if they are not Unicode.
        """
        from hisdb.workflows.ri.sources import import_files

        return import_files(
            self._latest(),
            files,
            compound=compound,
            column_class=column_class,
            program=program,
            data_type=data_type,
            encoding=encoding,
        )

    def window(
        self,
        compound: str | int,
        *,
        confidence: float = DEFAULT_CONFIDENCE,
        published: bool = False,
        test: str = "grubbs",
        distribution: str | None = None,
        pooling: str | None = None,
        merging: str = "regression",
    ) -> Table:
        """A compound's window under each column class and program, with the values that were rejected.

        Args:
            compound: A name, CAS number, InChIKey or CID.
            confidence: The share of values that a window should hold.
            published: Use the method of Koo 2014 unchanged.
            test: For outliers: `grubbs`, `thompson_mean`, `thompson_median`, `dixon`, `tietjen_moore`, `esd` or `none`.
            distribution: From ten values: `calibrated`, `normal` or `percentile`.
            pooling: Below ten values: `calibrated`, `mean` or `median`.
            merging: Of data types: `regression` or `union`.
        """
        from hisdb.workflows.ri import windows

        return windows.window(
            self._latest(),
            compound,
            confidence=confidence,
            published=published,
            test=test,
            distribution=distribution,
            pooling=pooling,
            merging=merging,
        )

    def check(
        self,
        compound: str | int,
        ri: float,
        *,
        method: str | None = None,
        column_class: str | None = None,
        program: str | None = None,
        confidence: float = DEFAULT_CONFIDENCE,
        published: bool = False,
    ) -> Table:
        """Whether a measured RI fits a compound: the `verdict` is `inside`, `outside` or `no basis`.

        With neither a class nor a method, there is a row for each of the compound's windows. A compound with no
        records gives `no basis` and a warning.

        Args:
            compound: A name, CAS number, InChIKey or CID.
            ri: The measured index, on the n-alkane scale.
            method: The method whose column class and program hold, unless they are given.
            column_class: A class such as `standard polar`, or a phase such as `DB-5`.
            program: `isothermal`, `ramp` or `complex`.
            confidence: The share of values that a window should hold.
            published: Use the method of Koo 2014 unchanged.
        """
        from hisdb.workflows.ri import windows

        return windows.check(
            self._latest(),
            compound,
            ri,
            method=method,
            column_class=column_class,
            program=program,
            confidence=confidence,
            published=published,
        )

    def list(self) -> Table:
        """The imported files, with how many of their records are set aside or unread."""
        from hisdb.workflows.ri.sources import list_sources

        return list_sources(self._latest())

    def remove(self, sources: str | Path | Iterable[str | Path]) -> Table:
        """Take imports out again. Returns their rows of `ri_sources`.

        Args:
            sources: Names as `list` gives them, globs, or the paths that they came from.
        """
        from hisdb.workflows.ri.sources import remove_sources

        return remove_sources(self._latest(), sources)


class RetentionIndexMethods(Operations):
    @property
    def ri(self) -> RetentionIndices:
        """Published retention indices, and the windows that they give."""
        return RetentionIndices(self._session)
