"""The Python API: a lab's database, with every operation of the command line under the same name."""

import os
from pathlib import Path
from typing import Self

from hisdb.api.histories import HistoryMethods
from hisdb.api.libraries import LibraryMethods
from hisdb.api.retention import RetentionMethods
from hisdb.api.review import ReviewMethods
from hisdb.api.ri import RetentionIndexMethods
from hisdb.api.runs import RunMethods
from hisdb.api.storage import StorageMethods
from hisdb.api.targets import TargetMethods
from hisdb.session import Session
from hisdb.store.location import database_folder


class Database(
    RunMethods,
    RetentionMethods,
    HistoryMethods,
    LibraryMethods,
    RetentionIndexMethods,
    TargetMethods,
    ReviewMethods,
    StorageMethods,
):
    """Each call sees the latest commit. Use one Database in each thread."""

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        super().__init__(Session(database_folder(path)))

    @property
    def path(self) -> Path:
        return self._session.store.folder

    def close(self) -> None:
        """Release the database's files. Leaving a `with` block does so too."""
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"hisdb.open({str(self.path)!r})"


def open(path: str | os.PathLike[str] | None = None) -> Database:
    """The database in the folder `path`, else HISDB_DB, else ./lab.hisdb. The first write creates it.

    Args:
        path: The database's folder.
    """
    return Database(path)
