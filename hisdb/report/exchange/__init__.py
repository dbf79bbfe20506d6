"""A history's amounts and spectra in the formats that other programs take."""

from pathlib import Path

from hisdb.errors import InputError, did_you_mean
from hisdb.session import Session
from hisdb.workflows.studies.members import Amounts
from hisdb.workflows.studies.tables import Filters, read_matrix

ENDINGS = {"msp": ".msp", "mztab": ".mzTab", "gnps": ".mgf", "metaboanalyst": ".csv"}


def chosen_format(format: str | None, path: str | Path | None) -> str:
    ending = Path(path or "").suffix.lower()
    if format is None:
        return {".mztab": "mztab", ".mgf": "gnps"}.get(ending, "msp")
    format = {"mztab-m": "mztab"}.get(format.lower(), format.lower())
    if format not in ENDINGS:
        raise InputError(
            f"There is no format {format!r}.{did_you_mean(format, ENDINGS) or ' Choose ' + ', '.join(ENDINGS) + '.'}"
        )
    if format != "msp" and path is not None and ending != ENDINGS[format].lower():
        raise InputError(f"{path}: --format {format} writes a file whose name ends in {ENDINGS[format]}.")
    return format


def write(session: Session, format: str, path: Path, amounts: Amounts, filters: Filters, by: str | None) -> int:
    """Returns the number of entries."""
    from hisdb.report.exchange import gnps, metaboanalyst, mztab

    if format == "metaboanalyst" and by is None:
        raise InputError("MetaboAnalyst needs each sample's class. Name the column that gives it with --by.")
    if format == "gnps" and by is not None:
        raise InputError("GNPS takes no --by: every column of the sample sheet goes into its metadata table.")
    matrix = read_matrix(session, amounts, filters)
    if not matrix.entries:
        raise InputError(f"No entry of the history {amounts.history!r} is left to write.")
    if format == "gnps":
        gnps.write(session, path, amounts, matrix)
    elif format == "mztab":
        mztab.write(session, path, amounts, matrix, by)
    elif by is not None:
        metaboanalyst.write(session, path, amounts, matrix, by)
    return len(matrix.entries)
