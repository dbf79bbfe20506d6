"""A lab's database, with every operation of the command line."""

import os
from pathlib import Path
from typing import Self

from hisdb.api.histories import HistoryOperations
from hisdb.api.libraries import LibraryOperations
from hisdb.api.maintenance import MaintenanceOperations
from hisdb.api.queries import QueryOperations
from hisdb.api.reports import ReportOperations
from hisdb.api.retention import RetentionOperations
from hisdb.api.ri import RiOperations
from hisdb.api.runs import RunOperations
from hisdb.api.targets import TargetOperations
from hisdb.session import Session
from hisdb.store.location import database_folder


class Database(
    RunOperations,
    RetentionOperations,
    HistoryOperations,
    LibraryOperations,
    RiOperations,
    TargetOperations,
    ReportOperations,
    QueryOperations,
    MaintenanceOperations,
):
    """Each call sees the latest commit. Use one Database in each thread."""

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        super().__init__(Session(database_folder(path)))

    @property
    def path(self) -> Path:
        return self._session.store.folder

    def close(self) -> None:
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"hisdb.open({str(self.path)!r})"


def open(path: str | os.PathLike[str] | None = None) -> Database:
    """The database in the folder `path`, else HISDB_DB, else ./lab.hisdb. The first write creates it."""
    return Database(path)
