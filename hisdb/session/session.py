"""What workflows are written against: ask SQL, and change stored tables in one commit."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from hisdb.errors import QueryError, StoreError
from hisdb.session.binder import Binder
from hisdb.store import Store

Rows = pa.Table | Sequence[Mapping[str, Any]]

_OFFLINE: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
_LISTS_THE_CATALOG = re.compile(r"\b(show|information_schema|duckdb_\w+|pragma|query|query_table)\b", re.IGNORECASE)


class Session:
    """Queries take values as `$name`; a value that is an Arrow table is offered as the relation `name`."""

    def __init__(self, folder: Path) -> None:
        self.store = Store(folder)
        self.connection = duckdb.connect(config=_OFFLINE)
        self.connection.execute("set enable_progress_bar = false; set parquet_metadata_cache = true")
        self.binder = Binder(self.connection, self.store)

    def refresh(self) -> None:
        """Move to the latest commit. Until the next call, every query sees the same state."""
        self.store.refresh()
        with self.explaining_errors():
            self.binder.follow_store()

    def relation(self, sql: str, /, **values: Any) -> duckdb.DuckDBPyRelation:
        """A lazy result, for users' own SQL. None for a statement that gives no rows."""
        self.store.catalog  # noqa: B018 (says so if the database is missing)
        with self.explaining_errors():
            if _LISTS_THE_CATALOG.search(sql):
                self.binder.bind_all()
            self.binder.bind_mentioned(sql)
            return self.connection.sql(sql, params=values or None)

    def table(self, sql: str, /, **values: Any) -> pa.Table:
        tables = {name: value for name, value in values.items() if isinstance(value, pa.Table)}
        scalars = {name: value for name, value in values.items() if name not in tables}
        with self.explaining_errors():
            self.binder.bind_mentioned(sql)
            try:
                for name, table in tables.items():
                    self.connection.register(name, table)
                return self.connection.sql(sql, params=scalars or None).to_arrow_table()
            finally:
                for name in tables:
                    self.connection.unregister(name)

    def rows(self, sql: str, /, **values: Any) -> list[dict[str, Any]]:
        return self.table(sql, **values).to_pylist()

    def column(self, sql: str, /, **values: Any) -> list[Any]:
        return self.table(sql, **values).column(0).to_pylist()

    def value(self, sql: str, /, **values: Any) -> Any:
        """The first column of the first row, or None."""
        return next(iter(self.column(sql, **values)), None)

    @contextmanager
    def write(self, operation: str) -> Iterator[None]:
        """One commit, as the only writer. Queries inside see the latest state with the block's own changes.

        A block inside another joins it. The database is created if it is missing.
        """
        if self.store.writing:
            yield
            return
        try:
            with self.store.commit(operation):
                yield
        finally:
            self.binder.follow_store()

    def append(self, table: str, rows: Rows) -> None:
        """Add rows to `stored.TABLE`. Columns go by name, and an absent one is null."""
        from hisdb.store import merging, parquet

        schema = self.binder.declared(table).schema
        if not isinstance(rows, pa.Table):
            if unknown := {key for row in rows for key in row} - set(schema.names):
                raise ValueError(f"undeclared columns {sorted(unknown)}")
            rows = pa.Table.from_pylist(list(rows), schema)
        merging.add_rows(self.store, table, parquet.conform(rows, schema))
        merging.merge_tiers(self.store, table, schema)

    def delete(self, table: str, condition: str, /, **values: Any) -> int:
        """Remove the rows of `stored.TABLE` that meet `condition`, by rewriting their files. Returns how many."""
        from hisdb.store import merging, parquet

        files = {Path(file.path).name: file for file in self.store.files(table)}
        if not files:
            return 0
        everything = self.binder.read_files(table, list(files.values()))
        hits = self.rows(
            f"select parse_filename(filename) as name, count(*) as n from {everything} where {condition} group by all",
            **values,
        )
        kept = {}
        for hit in hits:  # all are judged before any changes, since the condition may read the table itself
            file = files[hit["name"]]
            if hit["n"] < file.rows:
                parquet.verified_bytes(self.store.path(file), file.sha256)
                one = self.binder.read_files(table, [file])
                kept[file] = self.table(f"from {one} where ({condition}) is not true", **values)
        for hit in hits:
            self.store.retire(files[hit["name"]])
        for rows in kept.values():
            merging.add_rows(self.store, table, parquet.conform(rows, self.binder.declared(table).schema))
        return sum(hit["n"] for hit in hits)

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Turn DuckDB's errors into hisdb's."""
        self.binder.udf_error = None
        try:
            yield
        except duckdb.InterruptException:
            raise KeyboardInterrupt from None
        except (duckdb.Error, OSError) as error:
            if self.binder.udf_error is not None:
                raise self.binder.udf_error from None
            if str(self.store.folder.name) in str(error) and re.search(r"/tables/\w+/[\w-]+\.parquet", str(error)):
                raise StoreError(f"{str(error).splitlines()[0]}. Run `hisdb check`.") from error
            raise QueryError(str(error)) from error

    def close(self) -> None:
        self.connection.close()
        self.store.close()
