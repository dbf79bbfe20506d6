"""From a history's amounts to a result, or to another program."""

from pathlib import Path

from hisdb.api.operations import Operations
from hisdb.api.table import Table
from hisdb.errors import InputError
from hisdb.workflows.studies.members import Amounts


class Studies(Operations):
    """The methods of `db.history` that work on its amounts."""

    def table(
        self,
        history: str,
        *,
        long: bool = False,
        fill: bool = False,
        min_n: int = 1,
        readable: bool = False,
        where: str | None = None,
        correct_drift: bool = False,
        batch: str | None = None,
        max_qc_rsd: float | None = None,
        max_d_ratio: float | None = None,
        max_blank_ratio: float | None = None,
    ) -> Table:
        """A row for each run and a column for each entry: its amount, 0 if absent, and null if it was not acquired.

        Args:
            history: Its name.
            long: Give the rows of the macro `history_table` instead, or of `history_corrected`.
            fill: Look for absent entries in the raw scans, where the history has not measured them already.
            min_n: Only entries that this many runs hold.
            readable: Head the columns with names, or with position and base peak, in place of `entry_12`.
            where: Only the members that meet this SQL condition on `runs`. Corrections and filters still use all.
            correct_drift: Take out each entry's drift, by the members whose role is `qc`.
            batch: The column of `runs` that gives the batches for that; else `batch`, else `sequence`.
            max_qc_rsd: Only entries whose RSD in the QCs is at most this, in percent.
            max_d_ratio: Only entries whose spread in the QCs is at most this, in percent of that in the samples.
            max_blank_ratio: Only entries whose area in the blanks is at most this, in percent of that in the samples.
        """
        from hisdb.workflows.studies import tables

        filters = tables.Filters(min_n, max_qc_rsd, max_d_ratio, max_blank_ratio)
        matrix = tables.read_matrix(self._latest(), Amounts(history, where, correct_drift, batch), filters, fill=fill)
        rows: Table = matrix.cells if long else tables.wide_table(matrix, readable=readable)
        return rows

    def study(
        self,
        history: str,
        *,
        by: str,
        paired: str | None = None,
        reference: str | None = None,
        as_groups: bool = False,
        means: bool = False,
        where: str | None = None,
        correct_drift: bool = False,
        batch: str | None = None,
    ) -> Table:
        """Which entries differ between groups of samples, or follow a number or date: the rows of `history_study`.

        Args:
            history: Its name.
            by: A column of `runs`, such as one of the sample sheet's.
            paired: The column that ties runs of different groups together, such as the subject.
            reference: The group to compare the others with.
            as_groups: Take numbers or dates as groups, not as a trend.
            means: Give each group's mean and interval instead: the rows of `history_groups`.
            where: Only the members that meet this SQL condition on `runs`.
            correct_drift: First take out each entry's drift, by the members whose role is `qc`.
            batch: The column of `runs` that gives the batches for that; else `batch`, else `sequence`.
        """
        from hisdb.workflows.studies import questions

        ask = questions.group_means if means else questions.study
        amounts = Amounts(history, where, correct_drift, batch)
        rows: Table = ask(self._latest(), amounts, questions.Question(by, paired, reference, as_groups))
        return rows

    def pca(
        self,
        history: str,
        *,
        loadings: bool = False,
        pcs: int = 5,
        scaling: str = "unit",
        where: str | None = None,
        correct_drift: bool = False,
        batch: str | None = None,
    ) -> Table:
        """Principal components of the log amounts in the samples and QCs: the rows of `history_scores`.

        Args:
            history: Its name.
            loadings: Give the entries' weights instead: the rows of `history_loadings`.
            pcs: How many components.
            scaling: Divide each entry by its standard deviation (`unit`), the root of that (`pareto`), or `none`.
            where: Take the members that meet this SQL condition on `runs`, whatever their role.
            correct_drift: First take out each entry's drift, by the members whose role is `qc`.
            batch: The column of `runs` that gives the batches for that; else `batch`, else `sequence`.
        """
        from hisdb.workflows.studies import questions

        amounts = Amounts(history, where, correct_drift, batch)
        rows: Table = questions.principal_components(
            self._latest(), amounts, loadings=loadings, pcs=pcs, scaling=scaling
        )
        return rows

    def quality(self, history: str, *, correct_drift: bool = False, batch: str | None = None) -> Table:
        """Each entry's QC RSD, D-ratio and blank ratio: the rows of `history_quality`.

        Args:
            history: Its name.
            correct_drift: Give them after drift is taken out, with each QC left out of its own correction.
            batch: The column of `runs` that gives the batches for that; else `batch`, else `sequence`.
        """
        from hisdb.workflows.studies import tables

        rows: Table = tables.quality(self._latest(), Amounts(history, None, correct_drift, batch))
        return rows

    def export(
        self,
        history: str,
        path: str | Path | None = None,
        *,
        library: str | None = None,
        replace: bool = False,
        min_n: int = 1,
        named: bool = False,
        format: str | None = None,
        by: str | None = None,
        where: str | None = None,
        correct_drift: bool = False,
        batch: str | None = None,
        max_qc_rsd: float | None = None,
        max_d_ratio: float | None = None,
        max_blank_ratio: float | None = None,
    ) -> int:
        """Write a history for another program, or add its mean spectra to a library. Returns the number of entries.

        Args:
            history: Its name.
            path: The file to write. For GNPS it is the MGF file, and two tables are written beside it.
            library: Add the spectra to this library, in place of this history's last export.
            replace: Also drop the library's other spectra of the same names.
            min_n: Only entries that this many runs hold.
            named: Only entries that have a name.
            format: `msp` for spectra; `mztab`, `gnps` or `metaboanalyst` with amounts. Else by the ending of `path`.
            by: The column of `runs` that gives the groups, for mzTab-M and MetaboAnalyst.
            where: Only the members that meet this SQL condition on `runs`.
            correct_drift: Take out each entry's drift, by the members whose role is `qc`.
            batch: The column of `runs` that gives the batches for that; else `batch`, else `sequence`.
            max_qc_rsd: As for `table`.
            max_d_ratio: As for `table`.
            max_blank_ratio: As for `table`.
        """
        from hisdb.report import exchange
        from hisdb.workflows.histories.exporting import export_history
        from hisdb.workflows.studies import tables

        amounts = Amounts(history, where, correct_drift, batch)
        filters = tables.Filters(min_n, max_qc_rsd, max_d_ratio, max_blank_ratio, named)
        format = exchange.chosen_format(format, path)
        if format == "msp":
            if by is not None or amounts != Amounts(history) or filters.by_quality:
                raise InputError(
                    "MSP holds spectra alone. Options about amounts need --format mztab, gnps or metaboanalyst."
                )
            return export_history(
                self._latest(), history, path, library=library, replace=replace, min_n=min_n, named=named
            )
        if path is None or library is not None or replace:
            raise InputError(f"--format {format} needs --output FILE, and takes neither --library nor --replace.")
        return exchange.write(self._latest(), format, Path(path), amounts, filters, by)
