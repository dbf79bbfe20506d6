"""An in-memory DuckDB that is offline, and whose errors are hisdb's."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb

from hisdb.errors import QueryError, StoreError
from hisdb.session.binder import Binder
from hisdb.store import Store

_OFFLINE: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
_SETTINGS = "set enable_progress_bar = false; set parquet_metadata_cache = true; set lock_configuration = true"
_STORE_FILE = re.compile(r"[/\\]tables[/\\]\w+[/\\]\d+-[0-9a-f]+\.parquet")


class Engine:
    def __init__(self, store: Store) -> None:
        self.connection = duckdb.connect(config=_OFFLINE)
        self.connection.execute(_SETTINGS)
        self.binder = Binder(self.connection, store)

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
