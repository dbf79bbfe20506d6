"""The SQLite catalog: the format version, the commits, and which files each commit holds."""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from hisdb.errors import StoreError
from hisdb.version import __version__

FORMAT_VERSION = 2
CATALOG_NAME = "catalog.sqlite"
BUSY_TIMEOUT_S = 60
LOCK_POLL_S = 0.02
LOCK_NOTICE_S = 5

log = logging.getLogger("hisdb")

_SCHEMA = (
    """create table commits (
        id integer primary key,
        unix_time real not null,
        operation text not null,
        hisdb_version text not null
    )""",
    """create table files (
        path text primary key,
        table_name text not null,
        run text,
        rows integer not null,
        bytes integer not null,
        sha256 text not null,
        added integer not null references commits,
        retired integer references commits
    )""",
    "create index files_of_table on files (table_name, run)",
    "create index retired_files on files (retired) where retired is not null",
    f"pragma user_version = {FORMAT_VERSION}",
)
_LIVE = """
    select path, table_name, run, rows, bytes, sha256 from files
    where added <= :at and (retired is null or retired > :at)
"""


class File(NamedTuple):
    path: str  # within the database folder, with forward slashes
    table: str
    run: str | None  # only in tables that keep a file for each run
    rows: int
    bytes: int
    sha256: str


class Catalog:
    """A file belongs to every commit from `added` up to, but not including, `retired`."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / CATALOG_NAME
        self._turn = threading.Lock()  # UDFs ask from DuckDB's threads
        try:
            self._db = sqlite3.connect(self.path, timeout=BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False)
        except sqlite3.Error as error:
            raise self._failure(error) from error
        self._ask("pragma synchronous = extra")
        self._ask("pragma fullfsync = on")  # for macOS; see parquet.sync
        self._ask("pragma cache_spill = off")  # a spill would lock readers out until the commit

    def format_version(self) -> int:
        """0 while the catalog is still empty."""
        [(version,)] = self._ask("pragma user_version")
        if version > FORMAT_VERSION:
            raise StoreError(
                f"{self.path.parent}: the database has format {version}, but hisdb {__version__} "
                f"reads formats up to {FORMAT_VERSION}. Upgrade hisdb."
            )
        return int(version)

    def latest_commit(self) -> int:
        return int(self._ask("select coalesce(max(id), 0) from commits")[0][0])

    def commits(self, up_to: int) -> list[tuple[Any, ...]]:
        return self._ask(
            "select id, unix_time, operation, hisdb_version from commits where id <= ? order by id", (up_to,)
        )

    def files(self, at: int, table: str | None = None, run: str | None = None) -> list[File]:
        query = _LIVE + (" and table_name = :table" if table else "") + (" and run = :run" if run is not None else "")
        return [File(*row) for row in self._ask(query + " order by rowid", {"at": at, "table": table, "run": run})]

    def listed_paths(self) -> set[str]:
        return {path for (path,) in self._ask("select path from files")}

    def retired(self) -> list[tuple[str, float]]:
        """Files that only older commits hold, each with the time at which it was replaced."""
        return self._ask("select path, unix_time from files join commits on id = retired where retired is not null")

    def integrity_faults(self) -> list[str]:
        return [fault for (fault,) in self._ask("pragma integrity_check") if fault != "ok"]

    def lock(self) -> None:
        """Wait to be the only writer. The wait is ours, not SQLite's, so that Ctrl-C ends it."""
        notice_at = time.monotonic() + LOCK_NOTICE_S
        while not self.try_lock():
            time.sleep(LOCK_POLL_S)
            if time.monotonic() > notice_at:
                log.info("Waiting for another command to finish writing to %s.", self.path.parent)
                notice_at = float("inf")

    def try_lock(self) -> bool:
        self._ask("pragma busy_timeout = 0")
        try:
            self._db.execute("begin immediate")
        except sqlite3.Error as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                raise self._failure(error) from error
            return False
        finally:
            self._ask(f"pragma busy_timeout = {1000 * BUSY_TIMEOUT_S}")
        return True

    def initialise(self) -> None:
        """In a transaction of its own, so that Parquet files beside an empty catalog always mean damage."""
        try:
            self.lock()
            if not self.format_version():
                for statement in _SCHEMA:
                    self._ask(statement)
                self.commit()
        finally:
            self.rollback()

    def start_commit(self, operation: str) -> int:
        commit = self.latest_commit() + 1
        # Format 2 only adds tables and columns, so nothing is rewritten. But an earlier hisdb would misread it.
        self._ask(f"pragma user_version = {FORMAT_VERSION}")
        self._ask("insert into commits values (?, ?, ?, ?)", (commit, time.time(), operation, __version__))
        return commit

    def add(self, file: File, commit: int) -> None:
        self._ask("insert into files values (?, ?, ?, ?, ?, ?, ?, null)", (*file, commit))

    def retire(self, file: File, commit: int) -> None:
        self._ask("update files set retired = ? where path = ?", (commit, file.path))

    def adopt(self, format_version: int, commits: list[tuple[Any, ...]], files: list[File]) -> None:
        """Move on to the last of another catalog's `commits`, which holds `files`."""
        latest, held = commits[-1][0], set(self.files(self.latest_commit()))
        for commit in commits[len(self.commits(latest)) :]:
            self._ask("insert into commits values (?, ?, ?, ?)", commit)
        for file in held - set(files):
            self.retire(file, latest)
        for file in files:
            if file not in held:
                self.add(file, latest)
        self._ask(f"pragma user_version = {format_version}")

    def forget(self, paths: Iterable[str]) -> None:
        for path in paths:
            self._ask("delete from files where path = ?", (path,))

    def commit(self) -> None:
        self._ask("commit")

    def rollback(self) -> None:
        if self._db.in_transaction:
            self._ask("rollback")

    def close(self) -> None:
        self._db.close()

    def _ask(self, statement: str, values: Any = ()) -> list[Any]:
        try:
            with self._turn:
                return self._db.execute(statement, values).fetchall()
        except sqlite3.Error as error:
            raise self._failure(error) from error

    def _failure(self, error: sqlite3.Error) -> StoreError:
        advice = {
            sqlite3.SQLITE_READONLY: "The database is read-only; copy it to change it.",
            sqlite3.SQLITE_CANTOPEN: "Check the folder's permissions.",
            sqlite3.SQLITE_FULL: "Nothing was changed. Free some space and run the command again.",
            sqlite3.SQLITE_NOTADB: "Restore the database from a backup.",
            sqlite3.SQLITE_CORRUPT: "Restore the database from a backup.",
        }.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, "")
        return StoreError(f"{self.path}: {error}. {advice}".strip())
