"""Taking a history away: its amounts as a table, and its mean spectra as a library."""

import re
from pathlib import Path
from typing import Any

import pyarrow as pa

from hisdb.errors import InputError
from hisdb.session import Session, query
from hisdb.workflows.histories.listing import show_history
from hisdb.workflows.histories.lookup import find_history
from hisdb.workflows.libraries import add_spectra, write_msp

BASE_PEAK = 999.0  # as in NIST's libraries
TABLE_ENDINGS = (".csv", ".json", ".parquet", ".xlsx")


def history_table(
    session: Session, history: str, *, long: bool = False, fill: bool = False, min_n: int = 1
) -> pa.Table:
    """A row for each run and a column for each entry: its amount, 0 if absent, and null if it was not acquired.

    `long` gives the rows of the macro `history_table`. `fill` looks for absent entries in the raw scans.
    """
    find_history(session, history)
    cells = session.table(query("histories/table"), history=history, fill=fill, min_n=min_n)
    if long:
        return cells
    members = session.column(query("histories/members"), history=history)
    first_run = cells.slice(0, len(cells) // len(members)).to_pylist()
    amounts = cells["rel_conc"].to_numpy().reshape(len(members), len(first_run))
    columns = {_heading(cell): pa.array(amounts[:, k], from_pandas=True) for k, cell in enumerate(first_run)}
    return pa.table({"run": members} | columns)


def export_history(
    session: Session,
    history: str,
    path: str | Path | None = None,
    *,
    library: str | None = None,
    replace: bool = False,
    min_n: int = 1,
    named: bool = False,
) -> int:
    """Write mean spectra with their RIs as MSP, or add them to a library, or both. Returns how many.

    In a library they take the place of this history's last export, and with `replace` of all spectra of the same names.
    """
    if path is None and library is None:
        raise InputError("Say where the spectra go: --output FILE.msp, or --library NAME.")
    if replace and library is None:
        raise InputError("--replace needs --library.")
    if path is not None and Path(path).suffix.lower() in TABLE_ENDINGS:
        raise InputError(f"{path}: spectra are written as MSP. For a table, use `history show` or `history table`.")
    entries = show_history(session, history).to_pylist()
    spectra = [_spectrum(entry) for entry in entries if entry["n"] >= min_n and (entry["name"] or not named)]
    if not spectra:
        raise InputError(f"The history {history!r} has no {'named ' * named}entry with n of {min_n} or more.")
    if path is not None:
        write_msp(spectra, Path(path))
    if library is not None:
        with session.write("history export"):
            source = f"history {history}"
            session.delete("library_spectra", "library = $library and source = $source", library=library, source=source)
            rows = pa.Table.from_pylist([spectrum | {"source": source} for spectrum in spectra])
            add_spectra(session, library, rows, replace=replace and "name")
    return len(spectra)


def _heading(cell: dict[str, Any]) -> str:
    """A name that R, pandas and spreadsheets all leave as it is."""
    return "_".join([f"entry_{cell['entry']}", *re.findall(r"[A-Za-z0-9]+", cell["name"] or "")])


def _spectrum(entry: dict[str, Any]) -> dict[str, Any]:
    label, largest = f"{entry['history']} entry {entry['entry']}", max(entry["intensity"])
    spread = "" if entry["ri_sd"] is None else f", RI SD {entry['ri_sd']:.1f}"
    return {
        "name": entry["name"] or label,
        "ri": entry["ri"] and round(entry["ri"], 1),
        "ri_scale": entry["ri_scale"],
        "rt_s": round(entry["rt_s"], 2),
        "comment": f"{label}, mean of {entry['n']} runs{spread}",
        "mz": entry["mz"],
        "intensity": [float(f"{BASE_PEAK * counts / largest:.4g}") for counts in entry["intensity"]],
    }
