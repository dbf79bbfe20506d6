"""Creates in DuckDB what a query mentions, and only that, so that opening a database costs nothing."""

import inspect
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa

from hisdb.errors import HisdbError
from hisdb.session.definitions import definitions, identifier, literal, mentioned
from hisdb.session.sheet_columns import sheet_columns_view
from hisdb.store import Store
from hisdb.store.catalog import File
from hisdb.udfs import Udf, all_udfs


class Declared(NamedTuple):
    types: dict[str, str]  # DuckDB's, by column
    schema: pa.Schema


class Binder:
    def __init__(self, connection: duckdb.DuckDBPyConnection, store: Store) -> None:
        self.udf_error: HisdbError | None = None  # DuckDB passes on only an exception's text
        self._connection = connection
        self._store = store
        self._bound: set[str] = set()
        self._declared: dict[str, Declared] = {}
        self._files: dict[str, list[File]] = {}
        self._revision = store.revision
        connection.execute("create schema stored")

    def bind_mentioned(self, sql: str) -> None:
        self.follow_store()
        self._bind_mentioned(sql, ())

    def bind_all(self) -> None:
        self.follow_store()
        for name in [*definitions(), *all_udfs()]:
            self._bind(name, ())

    def follow_store(self) -> None:
        """Point the bound tables at the files of the commit that the store now shows."""
        if self._revision == self._store.revision:
            return
        exists = self._store.exists
        changed = [t for t, files in self._files.items() if files != (self._store.files(t) if exists else [])]
        for table in changed:
            self._create_stored(table, self._store.files(table) if exists else [])
        if "sheet_cells" in changed and "runs" in self._bound:
            self._create("runs")
        self._revision = self._store.revision

    def declared(self, table: str) -> Declared:
        if table not in self._declared:
            text = definitions()[f"stored.{table}"].text
            self._connection.execute(text.replace(f"create table stored.{table}", "create table stored.declared"))
            columns = self._connection.execute("describe stored.declared").fetchall()
            schema = self._connection.sql("from stored.declared").to_arrow_table().schema
            self._connection.execute("drop table stored.declared")
            fields = [field.with_nullable(column[2] == "YES") for field, column in zip(schema, columns, strict=True)]
            self._declared[table] = Declared({column[0]: column[1] for column in columns}, pa.schema(fields))
        return self._declared[table]

    def read_files(self, table: str, files: list[File]) -> str:
        """A table function over `files`. A column that was declared after a file was written is null in it."""
        paths = ", ".join(literal(self._store.pattern(file)) for file in files)
        columns = ", ".join(
            f"'{name}': {{name: '{name}', type: {literal(kind)}, default_value: null}}"
            for name, kind in self.declared(table).types.items()
        )
        return f"read_parquet([{paths}], hive_partitioning = false, schema = map {{{columns}}})"

    def _bind_mentioned(self, sql: str, under_way: tuple[str, ...]) -> None:
        names, calls = mentioned(sql)
        known = definitions()
        for name in names:
            if name in known and not known[name].is_macro:
                self._bind(name, under_way)
        for name in calls:
            if known[name].is_macro if name in known else name in all_udfs():
                self._bind(name, under_way)

    def _bind(self, name: str, under_way: tuple[str, ...]) -> None:
        if name in self._bound or name in under_way:
            return
        if name.startswith("stored."):
            table = name.removeprefix("stored.")
            self._create_stored(table, self._store.files(table))
        elif name in definitions():
            self._bind_mentioned(definitions()[name].text, (*under_way, name))
            if name == "runs":
                self._bind("stored.sheet_cells", under_way)
            try:
                self._create(name)
            except duckdb.CatalogException:
                if not under_way:
                    raise
                return  # a column or CTE only shared this name; if it was needed, the outer definition fails
        else:
            self._register(name, all_udfs()[name])
        self._bound.add(name)

    def _create(self, name: str) -> None:
        text = re.sub(r"^create ", "create or replace ", definitions()[name].text, count=1, flags=re.MULTILINE)
        if name == "runs":
            self._connection.execute(sheet_columns_view(self._connection, definitions()[name]))
        self._connection.execute(text)

    def _create_stored(self, table: str, files: list[File]) -> None:
        types = self.declared(table).types
        if files:
            body = f"select {', '.join(map(identifier, types))} from {self.read_files(table, files)}"
        else:
            body = f"select {', '.join(f'null::{kind} as {identifier(name)}' for name, kind in types.items())} limit 0"
        self._connection.execute(f"create or replace view stored.{table} as {body}")
        self._files[table] = files

    def _register(self, name: str, udf: Udf) -> None:
        leading = (self._store,) if udf.reads_store else ()

        def call(*arrays: pa.ChunkedArray) -> pa.Array:
            try:
                return udf.function(*leading, *arrays)
            except HisdbError as error:
                self.udf_error = error
                raise

        signature = inspect.signature(udf.function)
        parameters = [p.replace(annotation=p.empty) for p in list(signature.parameters.values())[len(leading) :]]
        call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        create: Callable[..., Any] = self._connection.create_function
        types = [self._connection.sqltype(kind) for kind in udf.parameters]
        create(name, call, types, self._connection.sqltype(udf.returns), type="arrow", side_effects=udf.side_effects)
