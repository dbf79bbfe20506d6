"""What GNPS's library search and networking for GC takes (Aksenov et al. 2021), in the layout that MZmine gives it.

An MGF file of spectra, a table of their amounts whose `row ID` is the spectrum's `SCANS`, and a table of the samples.
"""

import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from hisdb.report.files import write_rows
from hisdb.session import Session, query
from hisdb.store.outputs import replacing
from hisdb.workflows.studies.members import Amounts
from hisdb.workflows.studies.tables import Matrix

log = logging.getLogger("hisdb")


def write(session: Session, path: Path, amounts: Amounts, matrix: Matrix) -> None:
    quant, metadata = path.with_name(f"{path.stem}_quant.csv"), path.with_name(f"{path.stem}_metadata.tsv")
    order = sorted(range(len(matrix.entries)), key=lambda column: matrix.entries[column]["entry"])
    entries, runs = [matrix.entries[column] for column in order], [member["run"] for member in matrix.members]
    files = [_one_line(run) for run in runs]
    columns = {
        "row ID": [entry["entry"] for entry in entries],
        "row m/z": [entry["base_mz"] for entry in entries],
        "row retention time": [round(entry["rt_s"] / 60, 4) for entry in entries],
    }
    # GNPS sums these columns, so it can take no gap.
    values = np.nan_to_num(matrix.values()[:, order])
    columns |= {f"{file} Peak area": row for file, row in zip(files, values, strict=True)}

    facts = session.rows(query("studies/sample_facts"), history=amounts.history)
    cells = {(fact["run"], fact["column_name"]): _one_line(fact["content"]) for fact in facts}
    names = list(dict.fromkeys(fact["column_name"] for fact in facts))
    lines = [["filename", *("ATTRIBUTE_" + re.sub(r"\W", "_", name) for name in names)]]
    lines += [[file, *(cells.get((run, name), "NA") for name in names)] for run, file in zip(runs, files, strict=True)]

    with replacing(path) as spectra, replacing(quant) as table, replacing(metadata) as samples:
        spectra.write("".join(f"{line}\n" for entry in entries for line in _spectrum(entry)).encode())
        write_rows(pa.table(columns), "csv", table)
        samples.write("".join("\t".join(line) + "\n" for line in lines).encode())
    log.info(f"The amounts are in {quant}, and the samples in {metadata}. Tell GNPS that the tool was MZmine.")


def _one_line(text: str) -> str:
    """Text that a table without quoting can hold, and that no spreadsheet takes for a formula."""
    text = re.sub(r'[\s"]', " ", text)
    return f"'{text}" if re.match(r"[=+@]|-(?![\d.]+$)", text) else text


def _spectrum(entry: dict[str, Any]) -> Iterator[str]:
    yield from ("BEGIN IONS", f"FEATURE_ID={entry['entry']}", f"PEPMASS={entry['base_mz']}")
    yield from (f"RTINSECONDS={entry['rt_s']:.2f}", f"SCANS={entry['entry']}")
    yield from ("MSLEVEL=2", "CHARGE=1+")  # GNPS passes over spectra of level 1
    yield from (f"{mz} {counts:.6g}" for mz, counts in zip(entry["mz"], entry["intensity"], strict=True))
    yield from ("END IONS", "")
