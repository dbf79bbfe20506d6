"""What workflows are written against: ask SQL, and change stored tables in one commit."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import pyarrow as pa

from hisdb.session.engine import Engine
from hisdb.store import Store

STREAMED_ROWS = 16_384

# `execute` copies its rows once more than `sql` does, but `sql` binds the query twice, which costs far more.
warnings.filterwarnings("ignore", "Arrow output on a DB-API result", module=__name__)

Rows: TypeAlias = pa.Table | Sequence[Mapping[str, Any]]


class Session:
    """Queries take values as `$name`; a value that is an Arrow table is offered as the relation `name`."""

    def __init__(self, folder: Path) -> None:
        self.store = Store(folder)
        self._engines: dict[str, Engine] = {}

    @property
    def engine(self) -> Engine:
        """The DuckDB that workflows ask."""
        return self._engine("workflows")

    @property
    def user_engine(self) -> Engine:
        """A second one for users' own SQL, so that nothing they define or replace can reach a commit."""
        return self._engine("user")

    @property
    def sealed_engine(self) -> Engine:
        """A third for SQL from people who may not read this computer's files."""
        return self._engine("sealed")

    def refresh(self) -> None:
        """Move to the latest commit. Until the next call, every query sees the same state."""
        self.store.refresh()
        self._follow_store()

    def schema(self, table: str) -> pa.Schema:
        return self.engine.binder.schema(table)

    def table(self, sql: str, /, **values: Any) -> pa.Table:
        tables = {name: value for name, value in values.items() if isinstance(value, pa.Table)}
        scalars = {name: value for name, value in values.items() if name not in tables}
        connection = self.engine.connection
        with self.engine.explaining_errors():
            bound = self.engine.binder.bind(sql, dict.fromkeys(tables, ""))
            try:
                for name, table in tables.items():
                    connection.register(name, table)
                return connection.execute(bound, scalars).to_arrow_table()
            finally:
                connection.abort()  # after Ctrl-C, the result would block the connection
                for name in tables:
                    connection.unregister(name)

    def stream(self, sql: str, /) -> pa.RecordBatchReader:
        """For results too large to hold. Read it to its end before the next query."""
        with self.engine.explaining_errors():
            reader = self.engine.connection.sql(self.engine.binder.bind(sql)).to_arrow_reader(STREAMED_ROWS)

        def batches() -> Iterator[pa.RecordBatch]:
            with self.engine.explaining_errors():
                yield from reader

        return pa.RecordBatchReader.from_batches(reader.schema, batches())

    def rows(self, sql: str, /, **values: Any) -> list[dict[str, Any]]:
        return list(self.table(sql, **values).to_pylist())

    def column(self, sql: str, /, **values: Any) -> list[Any]:
        return list(self.table(sql, **values).column(0).to_pylist())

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
            self._follow_store()

    def append(self, table: str, rows: Rows) -> None:
        """Add rows to `stored.TABLE`. Columns go by name, and an absent one is null."""
        from hisdb.store import merging, parquet

        schema = self.schema(table)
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
        everything = self.engine.binder.read_files(table, list(files.values()))
        hits = self.rows(
            f"select parse_filename(filename) as name, count(*) as n from {everything} where {condition} group by all",
            **values,
        )
        kept = {}
        for hit in hits:  # all are judged before any changes, since the condition may read the table itself
            file = files[hit["name"]]
            if hit["n"] < file.rows:
                parquet.verified_bytes(self.store.path(file), file.sha256)
                one = self.engine.binder.read_files(table, [file])
                kept[file] = self.table(f"from {one} where ({condition}) is not true", **values)
        for hit in hits:
            self.store.retire(files[hit["name"]])
        for rows in kept.values():
            merging.add_rows(self.store, table, parquet.conform(rows, self.schema(table)))
        return sum(hit["n"] for hit in hits)

    def close(self) -> None:
        while self._engines:
            self._engines.popitem()[1].close()
        self.store.close()

    def _engine(self, purpose: str) -> Engine:
        if purpose not in self._engines:
            self._engines[purpose] = Engine(self.store, sealed=purpose == "sealed")
        return self._engines[purpose]

    def _follow_store(self) -> None:
        """Relations that the user still holds are lazy, and must not point at files that have been swept."""
        if engine := self._engines.get("user"):
            with engine.explaining_errors():
                engine.binder.follow_store()
