"""Telling when an instrument has finished with a file.

The folder is polled, because network shares send no reliable notices. A share's clock may differ from ours, and its
sizes and times may lag behind a file that is held open. So quiet is timed here, and proved by the content.
"""

import hashlib
import logging
import os
import time
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hisdb.readers.paths import natural_order, path_text
from hisdb.readers.runs.finding import SYSTEM_FOLDERS
from hisdb.readers.runs.names import SCAN_FILE, plain_name
from hisdb.store.catalog import CATALOG_NAME

RUN_FOLDER_ENDINGS = (".d", ".raw")
UNFINISHED_ENDINGS = (".tmp", ".part", ".partial", ".crdownload", ".filepart")  # renamed once they are whole

log = logging.getLogger("hisdb")


class Item(NamedTuple):
    """A file, or a folder that is one run, as it was at one look."""

    path: Path
    files: tuple[Path, ...]
    stamp: str
    modified_ns: int

    @property
    def key(self) -> tuple[str, str]:
        return path_text(self.path), self.stamp


@dataclass
class _Quiet:
    stamp: str
    since_s: float
    digest: str | None = None
    complained: bool = False


class Settling:
    def __init__(self, folder: Path, settle_s: float, ignored: Path, clock: Callable[[], float] = time.monotonic):
        self._folder, self._settle_s, self._ignored, self._clock = folder, settle_s, ignored, clock
        self._quiet: dict[Path, _Quiet] = {}
        self._closed: set[str] = set()  # already warned of

    def look(self, done: Container[tuple[str, str]]) -> Iterator[Item]:
        """What has stayed the same for long enough, oldest first, but for the keys in `done`.

        Raises OSError if the folder itself is out of reach. Time in which it was counts as no quiet.
        """
        earlier, self._quiet = self._quiet, {}
        items = [item for item in self._items(self._folder, set()) if item.key not in done]
        for item in items:
            known = earlier.get(item.path)
            self._quiet[item.path] = known if known and known.stamp == item.stamp else _Quiet(item.stamp, self._clock())
        for item in sorted(items, key=lambda item: (item.modified_ns, natural_order(item.path))):
            quiet = self._quiet[item.path]
            if quiet is not earlier.get(item.path):
                continue
            if quiet.digest is None:
                self.is_unchanged(item)
            elif self._clock() - quiet.since_s >= self._settle_s and self.is_unchanged(item):
                yield item

    def is_unchanged(self, item: Item) -> bool:
        """Whether all of it can be read, and is as at the last reading. If not, its wait starts again."""
        quiet = self._quiet[item.path]
        try:
            digest = _digest(item.files) if _item(item.path).stamp == item.stamp else None
        except OSError as error:  # Windows locks a file that is being written
            digest = None
            if not quiet.complained and self._clock() - quiet.since_s >= self._settle_s:
                log.warning("%s cannot be read (%s). Waiting for it.", item.path, error.strerror or error)
                quiet.complained = True
        if digest is not None and digest == quiet.digest:
            return True
        if digest is not None:
            quiet.since_s = self._clock()
        quiet.digest = digest
        return False

    def waiting(self) -> list[Path]:
        """What the last look found unfinished or not yet dealt with."""
        return list(self._quiet)

    def _items(self, folder: Path, visited: set[str]) -> Iterator[Item]:
        entries = list(folder.iterdir())
        names = {plain_name(entry.name) for entry in entries}
        place = os.path.realpath(folder)  # links can lead in a circle
        if CATALOG_NAME in names or place in visited:
            return
        visited.add(place)
        if folder.name.lower().endswith(RUN_FOLDER_ENDINGS) or (SCAN_FILE in names and folder != self._folder):
            yield _item(folder)
            return
        for entry in entries:
            name = entry.name.lower()
            if name.startswith((".", "~$")) or name.endswith(UNFINISHED_ENDINGS) or name in SYSTEM_FOLDERS:
                continue
            try:
                if entry.is_dir():
                    yield from () if entry == self._ignored else self._items(entry, visited)
                elif entry.is_file() and not (folder == self._ignored and name.endswith(".html")):
                    yield _item(entry)
            except (FileNotFoundError, NotADirectoryError):  # moved while we looked
                continue
            except PermissionError:
                if str(entry) not in self._closed:
                    log.warning("%s may not be read, so runs in it are not seen.", entry)
                self._closed.add(str(entry))


def _item(path: Path) -> Item:
    files = sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
    facts = [(file.relative_to(path).as_posix(), (stat := file.stat()).st_size, stat.st_mtime_ns) for file in files]
    stamp = hashlib.sha256(ascii(facts).encode()).hexdigest()[:16]
    return Item(path, tuple(files), stamp, max((modified_ns for *_, modified_ns in facts), default=0))


def _digest(files: tuple[Path, ...]) -> str:
    digests = []
    for file in files:
        with file.open("rb") as handle:
            digests.append(hashlib.file_digest(handle, "sha256").hexdigest())
    return hashlib.sha256("".join(digests).encode()).hexdigest()
