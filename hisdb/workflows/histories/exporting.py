"""Taking a history away: its mean spectra as a library."""

from pathlib import Path
from typing import Any

import pyarrow as pa

from hisdb.errors import InputError
from hisdb.session import Session
from hisdb.workflows.histories.listing import show_history
from hisdb.workflows.libraries import add_spectra, write_msp

BASE_PEAK = 999.0  # as in NIST's libraries
TABLE_ENDINGS = (".csv", ".json", ".parquet", ".xlsx")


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


def _spectrum(entry: dict[str, Any]) -> dict[str, Any]:
    label, largest = f"{entry['history']} entry {entry['entry']}", max(entry["intensity"])
    spread = "" if entry["ri_sd"] is None else f", RI SD {entry['ri_sd']:.1f}"
    changed = f", {entry['changed']} by a person" if entry["changed"] else ""
    return {
        "name": entry["name"] or label,
        "ri": entry["ri"] and round(entry["ri"], 1),
        "ri_scale": entry["ri_scale"],
        "rt_s": round(entry["rt_s"], 2),
        "comment": f"{label}, mean of {entry['n']} runs{spread}{changed}",
        "mz": entry["mz"],
        "intensity": [float(f"{BASE_PEAK * counts / largest:.4g}") for counts in entry["intensity"]],
    }
