"""The server's threads. Each has a database connection of its own, so a slow search never holds up a trace."""

import hashlib
import logging
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

from hisdb.errors import StoreError
from hisdb.store.catalog import CATALOG_NAME
from hisdb.workbench.lab import Lab
from hisdb.workbench.memory import Memo

RESULTS_KEPT = 400
BYTES_OF_SCANS_KEPT = 1e9
BACKGROUND_RESULTS_KEPT = 5000
FORGOTTEN_S = 10.0  # a page that has not asked again by then is closed, and its jobs would only slow the open one

Desk = Literal["signals", "pages", "search", "sql", "background", "pulse"]
Value = TypeVar("Value")

log = logging.getLogger("hisdb")


class DatabaseGoneError(StoreError):
    """The folder was moved or deleted, or its share went away."""


class Desks:
    def __init__(self, folder: Path, *, read_only: bool = False, history: str | None = None) -> None:
        self.folder, self.read_only, self.history = folder, read_only, history
        self.results: Memo[Any] = Memo(RESULTS_KEPT)
        self.scans: Memo[Any] = Memo(BYTES_OF_SCANS_KEPT, lambda signal: signal.nbytes)
        self._threads: dict[Desk, ThreadPoolExecutor] = {}
        self._labs: dict[Desk, tuple[int, Lab]] = {}
        self._visits: dict[int | None, Visit] = {}  # by thread
        self._finished: dict[Hashable, tuple[str, Any]] = {}
        self._asked_at: dict[Hashable, float] = {}  # of the background's jobs that are not done
        self._lock = threading.Lock()
        self._gone = False
        self.last_run: str | None = None  # that a page showed
        log.addFilter(self._divert)

    def submit(self, desk: Desk, work: "Callable[[Visit], Value]") -> Future[Value]:
        with self._lock:
            if desk not in self._threads:
                self._threads[desk] = ThreadPoolExecutor(1, f"hisdb-{desk}")
            return self._threads[desk].submit(self._do, desk, work)

    def meanwhile(self, key: Hashable, commit: str, work: "Callable[[Visit], Value]") -> tuple[Value | None, bool]:
        """The last result of `work`, and whether it is that of `commit`. If not, it is made in the background."""

        def job(visit: Visit) -> None:
            if time.monotonic() - self._asked_at[key] > FORGOTTEN_S:
                return
            result: Value | Exception
            try:
                result = work(visit)
            except Exception as error:  # it is raised to whoever asks next
                result = error
            with self._lock:
                self._finished.pop(key, None)
                self._finished[key] = visit.commit, result
                if len(self._finished) > BACKGROUND_RESULTS_KEPT:
                    del self._finished[next(iter(self._finished))]

        with self._lock:
            made_at, result = self._finished.get(key, (None, None))
            is_due = made_at != commit and key not in self._asked_at
            if made_at != commit:
                self._asked_at[key] = time.monotonic()
        if is_due:
            self.submit("background", job).add_done_callback(lambda _: self._forget(key))
        if isinstance(result, Exception):
            if made_at == commit:
                raise result
            result = None
        return result, made_at == commit

    def close(self) -> None:
        for thread in list(self._threads.values()):
            thread.shutdown(cancel_futures=True)
        for _, lab in self._labs.values():
            lab.close()
        log.removeFilter(self._divert)

    def _forget(self, key: Hashable) -> None:
        with self._lock:
            del self._asked_at[key]

    def _do(self, desk: Desk, work: "Callable[[Visit], Value]") -> Value:
        identity, lab = self._lab(desk)
        visit = self._visits[threading.get_ident()] = Visit(self, lab, identity)
        try:
            return work(visit)
        finally:
            del self._visits[threading.get_ident()]

    def _lab(self, desk: Desk) -> tuple[int, Lab]:
        """An open catalog would go on answering after its file was deleted, or replaced by a backup's."""
        try:
            identity = (self.folder / CATALOG_NAME).stat().st_ino
        except OSError:
            identity = None
        if desk in self._labs and self._labs[desk][0] != identity:
            self._labs.pop(desk)[1].close()
        was_gone, self._gone = self._gone, identity is None
        if identity is None:
            message = f"The database {self.folder} is gone. The workbench goes on once it is back."
            if not was_gone:
                log.warning("%s", message)
            raise DatabaseGoneError(message)
        if desk not in self._labs:
            self._labs[desk] = identity, Lab(self.folder)
        return self._labs[desk]

    def _divert(self, record: logging.LogRecord) -> bool:
        """What a command would say in the terminal belongs on the page that asked."""
        visit = self._visits.get(record.thread)
        if visit and record.levelno >= logging.WARNING:
            visit.warnings.append(record.getMessage())
        return visit is None


class Visit:
    """One request at one desk."""

    def __init__(self, desks: Desks, lab: Lab, identity: int) -> None:
        self.desks, self.lab, self.session = desks, lab, lab.session
        self.warnings: list[str] = []
        catalog, number = lab.session.store.catalog, None
        while number != (number := catalog.latest_commit()):  # until the session is surely at that commit
            lab.session.refresh()
        self.commit = f"{identity}-{number}"

    @cached_property
    def basis(self) -> str:
        """Changes with every commit but a review, which alters no peak, name or flag."""

        def digest() -> str:
            files = [f.path for f in self.session.store.files() if f.table not in ("decisions", "watched_files")]
            changes = self.lab.ask("last_change") if self.lab.holds("decisions") else []
            return hashlib.sha256(repr((sorted(files), changes)).encode()).hexdigest()[:16]

        return str(self.desks.results.get(("basis", self.commit), digest))

    def keep(self, key: tuple[Hashable, ...], make: Callable[[], Value], *, with_reviews: bool = False) -> Value:
        """The result of `make`, kept until the database changes, and the warnings that came with it."""

        def made() -> tuple[Value, list[str]]:
            before = len(self.warnings)
            return make(), self.warnings[before:]

        value: Value
        value, warnings = self.desks.results.get((self.commit if with_reviews else self.basis, *key), made)
        self.warnings += [warning for warning in warnings if warning not in self.warnings]
        return value
