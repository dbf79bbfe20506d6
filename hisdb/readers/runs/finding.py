"""Finding the runs among the paths that a user gives, and in folders as instruments leave them."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hisdb.errors import DamagedRunError, InputError, NotARunError
from hisdb.readers.content import ContentError, content_sha256
from hisdb.readers.paths import expand_path, natural_order
from hisdb.readers.runs.names import SCAN_FILE, SIM_FILE, has_run_ending, plain_name, run_name, scan_files
from hisdb.readers.runs.recording import NoRun
from hisdb.readers.runs.sniffing import VENDOR_FORMATS, Unsupported, sniff, vendor_folder

# The original first, then the richer exports. Closed formats come last, since the vendor's own export is surer.
PREFERENCE = ("agilent", "andi", "mzml", "mzxml", "mzdata", "jcamp", "netcdf4", *VENDOR_FORMATS)
UNREADABLE = "unreadable"
SYSTEM_FOLDERS = {"__macosx", "$recycle.bin", "system volume information"}
NOTE_EXAMPLES = 3


@dataclass(frozen=True)
class RunSource:
    path: Path  # the file or vendor's folder to give read_run and run_sha256
    name: str
    folder: Path  # absolute: where the file, or its .D folder, lies
    named: bool  # given by the user, and not just met in a folder


@dataclass
class Found:
    sources: list[RunSource] = field(default_factory=list)
    passed_over: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)


def find_runs(paths: Sequence[str | Path]) -> Found:
    """The runs in files, folders and globs, told by the head of each file."""
    search = _Search()
    for pattern in paths:
        try:
            matches = expand_path(pattern)
        except InputError as error:
            search.found.errors.append(error)
            continue
        for path in matches:
            search.visit(path, named=True)
    return search.finish()


def run_sha256(path: Path) -> str:
    try:
        return content_sha256(*scan_files(path))
    except OSError as error:
        raise DamagedRunError(f"{path}: it cannot be read ({error.strerror}).") from None


def agilent_file(entries: Sequence[Path]) -> Path | None:
    """Of a folder's entries, the one that holds its run: the full scans where there are both kinds."""
    by_name = {plain_name(entry.name): entry for entry in sorted(entries, reverse=True)}
    return by_name.get(SCAN_FILE) or by_name.get(SIM_FILE)


class _Search:
    def __init__(self) -> None:
        self.found = Found()
        self.formats: dict[RunSource, str] = {}
        self.seen: set[tuple[str, bool]] = set()
        self.remarks: dict[str, list[Path]] = defaultdict(list)

    def visit(self, path: Path, named: bool) -> None:
        key = (os.path.realpath(path), named)  # links can lead in a circle
        if key in self.seen:
            return
        self.seen.add(key)
        try:
            if path.is_dir():
                self._folder(path, named)
            else:
                self._file(path, named)
        except NoRun as reason:
            if named:
                self.found.errors.append(NotARunError(f"{path}: not a run: {reason}."))
                return
            self.found.passed_over.append(path)
            if isinstance(reason, Unsupported):
                self.remarks[f"passed over: {reason}"].append(path)
        except OSError as error:
            self.found.errors.append(InputError(f"{path}: it cannot be read ({error.strerror})."))

    def _file(self, path: Path, named: bool) -> None:
        try:
            kind = sniff(path)
        except ContentError as error:
            if not named and not has_run_ending(path):
                raise NoRun(error) from None
            kind = UNREADABLE  # reading it will say why
        self._add(path, kind, named)

    def _add(self, path: Path, kind: str, named: bool) -> None:
        whole = Path(os.path.abspath(path))  # noqa: PTH100 (resolve would rename a linked run)
        name, folder = run_name(whole), whole.parent
        if plain_name(path.name) in (SCAN_FILE, SIM_FILE):
            if plain_name(path.name) == SIM_FILE and agilent_file(list(folder.iterdir())) != whole:
                name += "_sim"
            folder = folder.parent
        self.formats[RunSource(path, name, folder, named)] = kind

    def _folder(self, folder: Path, named: bool) -> None:
        entries = sorted(folder.iterdir(), key=natural_order)
        names = {plain_name(entry.name) for entry in entries}
        if "catalog.sqlite" in names:
            if named:
                raise NoRun("it is a hisdb database")
            return
        is_d_folder = folder.resolve().suffix.lower() == ".d"
        if {SCAN_FILE, SIM_FILE} <= names:
            entries = [entry for entry in entries if plain_name(entry.name) != SIM_FILE]
        if is_d_folder and (run := agilent_file(entries)):
            self.visit(run, named)
            return
        runs_before, errors_before = len(self.formats), len(self.found.errors)
        passed_before = len(self.found.passed_over)
        for entry in entries:
            if not (entry.is_dir() and (entry.name.startswith(".") or entry.name.lower() in SYSTEM_FOLDERS)):
                self.visit(entry, named=False)
        holds_nothing = (len(self.formats), len(self.found.errors)) == (runs_before, errors_before)
        if holds_nothing and (
            is_d_folder or "_func001.dat" in names or "acqdata" in names
        ):  # one run, with no export in it
            del self.found.passed_over[passed_before:]
            if not (kind := vendor_folder(folder)):
                raise Unsupported("it is a .D folder with no data.ms or MSScan.bin, so it holds no mass spectra")
            self._add(folder, kind, named)

    def finish(self) -> Found:
        namesakes: dict[tuple[Path, str], list[RunSource]] = defaultdict(list)
        for source in self.formats:
            namesakes[source.folder, source.name].append(source)
        for sources in namesakes.values():
            self.found.sources += self._one_format(sources)
        for remark, paths in self.remarks.items():
            more = f" and {len(paths) - NOTE_EXAMPLES} more" if len(paths) > NOTE_EXAMPLES else ""
            self.found.notes.append(f"{', '.join(map(str, paths[:NOTE_EXAMPLES]))}{more}: {remark}.")
        return self.found

    def _one_format(self, namesakes: list[RunSource]) -> list[RunSource]:
        """Namesakes in one format are all kept: only their content can tell a copy from a clash."""
        files = {os.path.realpath(source.path): source for source in sorted(namesakes, key=lambda s: s.named)}
        kinds = {source: self.formats[source] for source in files.values()}
        best = next((kind for kind in PREFERENCE if kind in kinds.values()), UNREADABLE)
        kept = [source for source, kind in kinds.items() if kind in (best, UNREADABLE)]
        for source in kinds:
            if source not in kept:
                self.remarks[f"not read, since the same run is there in another format ({best})"].append(source.path)
        return kept
