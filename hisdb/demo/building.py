"""Writing the example's files, and doing with them what a chemist would."""

import os
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from hisdb.database import Database
from hisdb.demo import study
from hisdb.demo.compounds import TARGET
from hisdb.errors import InputError
from hisdb.session import Session
from hisdb.workflows.runs.workers import Progress

HISTORY = "controls"
PATIENT = "patient"
LIBRARY = "acids"
NOTICE_NAME = "SIMULATED.txt"
NOTICE = (
    "`hisdb demo` wrote this folder, and writes it anew each time. Its data are simulated: use none as a reference.\n"
)


class Demo(NamedTuple):
    database: Path
    files: Path  # runs/, method.toml, samples.csv, targets.csv, library.msp, literature_ri.csv
    comparison: pa.Table  # of the patient with the controls
    window: dict[str, Any]  # the target's row of ri_windows
    amount: dict[str, Any]  # its row of quantify for the patient
    report: Path


def build_demo(database: str | os.PathLike[str], *, progress: Progress | None = None) -> Demo:
    """Build the example in the folder `database`, with its input files in a folder beside it. It may be repeated."""
    with Database(database) as db:
        if holds_other_data(db.path):
            raise InputError(f"{db.path} holds data other than the demo's. Name a new folder with --db.")
        files = _write_files(db.path.with_name(f"{db.path.stem}-simulated"))
        _ingest(db, files, progress)
        for injection in study.injections():
            if injection.role == "ladder":
                db.calibrate(injection.run)
        db.history.add(HISTORY, "control_*")

        db.ri.import_(files / "literature_ri.csv")
        db.library.import_(files / "library.msp", LIBRARY, replace=True)
        db.identify(library=LIBRARY, where="role <> 'ladder'")
        db.identify(library=LIBRARY, history=HISTORY)
        amounts = db.quantify(targets=files / "targets.csv", where="batch = 'C' and role <> 'ladder'").to_pylist()
        return Demo(
            db.path,
            files,
            db.compare(PATIENT, history=HISTORY),
            db.ri.window(TARGET.name).to_pylist()[0],
            next(row for row in amounts if (row["run"], row["target"]) == (PATIENT, TARGET.name)),
            db.report(PATIENT, history=HISTORY).save(files / "report.html"),
        )


def holds_other_data(database: Path) -> bool:
    """Whether the folder is a database that the demo did not make, or that has since been given real runs."""
    with closing(Session(database)) as session:
        if not session.store.exists or not session.store.files():
            return False
        origins = session.rows("select distinct method, instrument from stored.runs")
        return origins != [{"method": study.METHOD, "instrument": study.INSTRUMENT_NAME}]


def _ingest(db: Database, files: Path, progress: Progress | None) -> None:
    """Stored runs are left alone: another version's simulator may have given them other noise."""
    with closing(Session(db.path)) as session:
        stored = session.column("select run from stored.runs") if session.store.exists else []
    if raw := [files / "runs" / f"{row.run}.cdf" for row in study.injections() if row.run not in stored]:
        # one process is done before several would have started
        db.ingest(raw, method=files / "method.toml", samples=files / "samples.csv", jobs=1, progress=progress)


def _write_files(folder: Path) -> Path:
    if any(folder.glob("*")) and not (folder / NOTICE_NAME).is_file():
        raise InputError(f"{folder} holds files that the demo did not write. Name another database with --db.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / NOTICE_NAME).write_text(NOTICE, encoding="utf-8")
    study.write_runs(folder / "runs")
    study.write_typed_files(folder)
    return folder
