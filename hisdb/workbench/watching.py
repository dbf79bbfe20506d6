"""`hisdb watch`: each run that an instrument finishes is stored, named, measured, compared and reported."""

import hashlib
import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hisdb.errors import HisdbError, InputError, NotARunError, StoreError
from hisdb.readers.paths import path_text
from hisdb.readers.runs import RunSource, find_runs, read_run, run_name
from hisdb.readers.runs.names import ENDINGS, plain_name
from hisdb.readers.runs.sniffing import VENDORS
from hisdb.readers.target_lists import read_target_list
from hisdb.readers.text import STRAY_BYTES
from hisdb.report.document import file_name
from hisdb.report.page import Record
from hisdb.store.location import refuse_path_in_database
from hisdb.store.scans import read_scans
from hisdb.workbench.lab import COMPARED_ROLES, Lab, detected_targets
from hisdb.workbench.settling import Item, Settling
from hisdb.workflows.histories.lookup import find_history
from hisdb.workflows.libraries.contents import require_library
from hisdb.workflows.runs import sheets
from hisdb.workflows.runs.methods import find_method

REST_PER_LOOK = 4  # a large share is left alone for this many times as long as a look at it took
LOOKS_IF_ONCE = 3  # one finds a file, one reads it, and one proves that it stayed the same
ROLES_OF_NO_BEARING = ("sample", "qc", "mdl")  # on the results of other runs

log = logging.getLogger("hisdb")

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Routine:
    """What is done with each run. The files are read anew each time, so they may be edited meanwhile."""

    reports: Path
    history: str | None = None
    library: str | None = None
    targets: Path | None = None
    method: FilePath | None = None
    samples: Path | None = None
    encoding: str | None = None


class Arrival(NamedTuple):
    """What became of a file. A run that was stored may still have a `fault`, in what was to follow."""

    path: Path
    run: str | None = None
    headline: str | None = None
    report: Path | None = None
    fault: str | None = None


def watch(
    database: FilePath | None,
    folder: FilePath,
    routine: Routine,
    *,
    settle_s: float = 60.0,
    interval_s: float = 5.0,
    once: bool = False,
) -> Iterator[Arrival]:
    """Yield what becomes of each run in `folder`, for ever, or with `once` for those that are there now."""
    if not (0 <= settle_s < np.inf and 0 < interval_s < np.inf):
        raise InputError("--settle must be 0 or more seconds, and --interval more than 0.")
    with Lab(database) as lab:
        watcher = Watcher(lab, Path(folder).expanduser(), routine, settle_s)
        if once:
            watcher.require_folder()
            for look in range(LOOKS_IF_ONCE):
                time.sleep(settle_s * (look == LOOKS_IF_ONCE - 1))
                yield from watcher.look()
            if left := watcher.unfinished():
                log.warning("Left for the next time, as unfinished or out of reach: %s.", sheets.some(left))
            return
        log.info("Watching %s. A run is taken once it has been still for %g s. Ctrl-C stops.", folder, settle_s)
        while True:
            start_s, idle = time.monotonic(), True
            for arrival in watcher.look():
                idle = False
                yield arrival
            time.sleep(max(interval_s, min(60, REST_PER_LOOK * (time.monotonic() - start_s)) * idle))


class Watcher:
    def __init__(
        self, lab: Lab, folder: Path, routine: Routine, settle_s: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._lab, self._routine, self._folder = lab, routine, Path(os.path.abspath(folder))  # noqa: PTH100
        self._reports = Path(os.path.abspath(routine.reports.expanduser()))  # noqa: PTH100
        self._check_routine()
        self._settling = Settling(self._folder, settle_s, self._reports, clock)
        rows = lab.ask("watched") if lab.holds("watched_files") else []
        self._run_of = {row["path"]: row["stored_as"] for row in rows if row["stored_as"]}
        self._done = {(row["path"], row["stamp"]) for row in rows if not row["worth_retrying"]}
        self._trouble: str | None = None

    def look(self) -> Iterator[Arrival]:
        """One look at the folder. Trouble with the share, the reports or the database is told once and waited out."""
        try:
            for item in self._settling.look(self._done):
                if arrival := self._take(item):
                    yield arrival
        except (OSError, StoreError) as error:
            cause = f"{error.filename}: {error.strerror}." if isinstance(error, OSError) and error.filename else error
            if self._trouble != (trouble := f"{cause} Waiting, and trying again."):
                log.warning("%s", trouble)
            self._trouble = trouble
        else:
            if self._trouble:
                log.info("Watching %s again.", self._folder)
            self._trouble = None

    def require_folder(self) -> None:
        if not self._folder.is_dir():
            raise InputError(f"{self._folder}: no such folder.")

    def unfinished(self) -> list[str]:
        done = {path for path, _ in self._done}
        return [path.name for path in self._settling.waiting() if path_text(path) not in done]

    def _check_routine(self) -> None:
        """A slip in the command should show now, and not at the first run, when nobody is there."""
        routine, session = self._routine, self._lab.session
        if self._folder.is_file():
            raise InputError(f"{self._folder} is a file. Name the folder that the instrument writes to.")
        if routine.history is not None:
            find_history(session, routine.history)
        if routine.library is not None:
            require_library(session, routine.library)
        if routine.targets is not None:
            read_target_list(routine.targets, routine.encoding)
        if routine.samples is not None:
            sheets.Sheet(routine.samples, routine.encoding)
        find_method(session, routine.method, routine.encoding)
        refuse_path_in_database(self._reports)
        if self._folder.is_dir() or self._folder not in (self._reports, *self._reports.parents):
            self._reports.mkdir(parents=True, exist_ok=True)  # but never in the place of a share that is away

    def _take(self, item: Item) -> Arrival | None:
        self._lab.session.refresh()
        try:
            source = self._source(item.path)
            arrival = self._follow(item.path, self._store(item, source)) if source else None
        except StoreError:
            raise
        except HisdbError as error:
            arrival = Arrival(item.path, fault=" ".join(str(error).splitlines()))
        if not (arrival and arrival.run) and not self._settling.is_unchanged(item):
            return None  # not damaged: the share went away, or the instrument went on
        if arrival:
            self._remember(item, arrival)
        self._done.add(item.key)
        return arrival

    def _source(self, path: Path) -> RunSource | None:
        found = find_runs([path])
        if not found.sources:
            is_bystander = path.is_file() and not plain_name(path.name).endswith((*ENDINGS, *VENDORS))
            if found.errors and not (is_bystander and isinstance(found.errors[0], NotARunError)):
                raise found.errors[0]
            return None
        for other, run in self._run_of.items():
            twin = Path(other)
            if twin != path and twin.parent == path.parent and run_name(twin) == run_name(path) and twin.exists():
                log.info("%s is passed over: %s is stored already, from %s.", path.name, run, twin.name)
                return None
        return found.sources[0]

    def _store(self, item: Item, source: RunSource) -> str:
        lab, routine = self._lab, self._routine
        earlier = self._run_of.get(path_text(item.path))
        if earlier and lab.session.store.files("scans", earlier) and self._continues(source, earlier):
            log.warning("%s went on after a pause longer than --settle. The whole run replaces its start.", item.path)
            lab.runs.remove([earlier])
        with _without_unused_rows():
            [outcome] = lab.ingest(
                source.path, method=routine.method, samples=routine.samples, encoding=routine.encoding, jobs=1
            ).to_pylist()
        return str(outcome["run"])

    def _continues(self, source: RunSource, run: str) -> bool:
        start, whole = read_scans(self._lab.session.store, run), read_run(source.path).scans
        return len(whole) > len(start) and np.array_equal(whole.intensity[: len(start.intensity)], start.intensity)

    def _follow(self, path: Path, run: str) -> Arrival:
        """A step that fails does not cost the others: there is always a report."""
        lab, routine, faults = self._lab, self._routine, list[str]()
        [facts] = lab.runs.list([run]).to_pylist()
        report, told = None, []
        if routine.library is not None:
            with _noting(faults, "not named"):
                lab.identify([run], library=routine.library)
        if routine.targets is not None and facts["role"] != "ladder":
            with _noting(faults, "not quantified"):
                runs = self._affected_by(facts)
                results = lab.quantify(runs, targets=routine.targets, encoding=routine.encoding, jobs=1).to_pylist()
                told.append(f"Targets: {detected_targets([row for row in results if row['run'] == run])}.")
                sequence = lab.report(sequence=facts["sequence"])
                self._reports.mkdir(exist_ok=True)
                sequence.save(self._reports / _report_name("sequence", facts["sequence"]))
        if routine.history is not None and facts["role"] in COMPARED_ROLES:
            with _noting(faults, "not compared"):
                report = lab.report([run], history=routine.history)
        saved = None
        with _noting(faults, "not reported"):
            report = report or lab.report([run])
            told.insert(0, report.headline)
            self._reports.mkdir(exist_ok=True)
            saved = report.save(self._reports / _report_name("report", run))
        return Arrival(path, run, " ".join(told) or None, saved, f"{run}: {' '.join(faults)}" if faults else None)

    def _affected_by(self, facts: Record) -> list[str]:
        """The run, and with a standard, blank or spike the earlier runs whose results now rest on it too."""
        if facts["role"] in ROLES_OF_NO_BEARING:
            return [facts["run"]]
        own = self._lab.ask("calibrated_runs", sequence=facts["sequence"])
        watched = set(self._run_of.values())
        return [*(row["run"] for row in own if row["run"] in watched), facts["run"]]

    def _remember(self, item: Item, arrival: Arrival) -> None:
        path, stamp = item.key
        row = {"path": path, "stamp": stamp, "stored_as": arrival.run, "history": self._routine.history}
        fault = arrival.fault and arrival.fault.translate(STRAY_BYTES)
        with self._lab.session.write("watch"):
            now = datetime.now(UTC).replace(tzinfo=None)
            self._lab.session.append("watched_files", [row | {"handled_at": now, "fault": fault}])
        if arrival.run:
            self._run_of[path] = arrival.run


def _report_name(kind: str, name: str) -> str:
    """Names that a file cannot bear get a digest, so that two of them never share a report."""
    if file_name(name) != name:
        name = f"{file_name(Path(name).name)}_{hashlib.sha256(name.encode()).hexdigest()[:6]}"
    return f"{kind}_{name}.html"


@contextmanager
def _without_unused_rows() -> Iterator[None]:
    """Runs come one by one, so the sheet's other rows are no cause for a warning."""

    def keep(record: logging.LogRecord) -> bool:
        return "no run matches the row" not in str(record.msg)

    log.addFilter(keep)
    try:
        yield
    finally:
        log.removeFilter(keep)


@contextmanager
def _noting(faults: list[str], outcome: str) -> Iterator[None]:
    try:
        yield
    except (StoreError, OSError):
        raise
    except HisdbError as error:
        faults.append(f"{outcome}: {' '.join(str(error).splitlines())}")
    except Exception as error:  # one run that trips a fault of ours must not end a night's watch
        log.debug(outcome, exc_info=True)
        faults.append(f"{outcome} ({type(error).__name__}: {error}).")
