"""An in-memory DuckDB that is offline, and whose errors are hisdb's."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb

from hisdb.errors import QueryError, StoreError
from hisdb.session.binder import Binder
from hisdb.session.given_tables import GivenTables
from hisdb.store import Store
from hisdb.store.location import TABLES_FOLDER

_OFFLINE: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
_SETTINGS = ("enable_progress_bar = false", "parquet_metadata_cache = true", "lock_configuration = true")
_SEALED = ("memory_limit = '2GB'", "temp_directory = ''", "enable_external_access = false")
_STORE_FILE = re.compile(r"[/\\]tables[/\\]\w+[/\\]\d+-[0-9a-f]+\.parquet")


class Engine:
    def __init__(self, store: Store, *, sealed: bool = False) -> None:
        """A `sealed` one can open no file but the database's tables, and has a limit on memory."""
        self.connection = duckdb.connect(config=_OFFLINE)
        if sealed:
            tables = [f"{folder}/{TABLES_FOLDER}/" for folder in (store.folder.as_posix(), store.folder_pattern)]
            self.connection.execute("set allowed_directories = ?", [tables])
        for setting in (*(_SEALED if sealed else ()), *_SETTINGS):
            self.connection.execute(f"set {setting}")
        self.binder = Binder(self.connection, store)
        self.given_tables = GivenTables(self.connection)

    def close(self) -> None:
        self.connection.close()

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        self.binder.udf_error = None
        try:
            yield
        except duckdb.InterruptException:
            raise KeyboardInterrupt from None
        except (duckdb.Error, OSError) as error:  # a result that streams through Arrow fails with OSError
            if self.binder.udf_error is not None:
                raise self.binder.udf_error from None
            if _STORE_FILE.search(first_line := str(error).partition("\n")[0]):
                raise StoreError(f"{first_line}. Run `hisdb check`.") from error
            raise QueryError(str(error)) from error
