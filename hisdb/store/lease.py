"""Tells a writer whether anyone else has the database open.

Every open store holds SQLite's shared lock on an empty file. That works on every platform,
and the operating system frees it when a process dies.
"""

import sqlite3
from contextlib import suppress
from pathlib import Path

LEASE_NAME = "readers.lock"
LEASE_TIMEOUT_MS = 30_000


class Lease:
    def __init__(self, folder: Path) -> None:
        self._db: sqlite3.Connection | None = None
        with suppress(sqlite3.Error):  # on read-only media nothing can be deleted, so no lease is needed
            self._db = sqlite3.connect(folder / LEASE_NAME, isolation_level=None, check_same_thread=False)
            self._hold(self._db)

    def is_only_holder(self) -> bool:
        if self._db is None:
            return False
        self._db.rollback()
        self._db.execute("pragma busy_timeout = 0")
        try:
            self._db.execute("begin exclusive")
        except sqlite3.Error:
            return False
        finally:
            self._db.rollback()
            self._hold(self._db)
        return True

    def close(self) -> None:
        if self._db is not None:
            self._db.close()

    @staticmethod
    def _hold(db: sqlite3.Connection) -> None:
        db.execute(f"pragma busy_timeout = {LEASE_TIMEOUT_MS}")
        db.execute("begin")
        db.execute("select count(*) from sqlite_master").fetchall()
