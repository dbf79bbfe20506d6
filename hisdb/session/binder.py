"""Creates in DuckDB what a query mentions, and only that, so that opening a database costs nothing."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

import duckdb
import pyarrow as pa

from hisdb.errors import HisdbError
from hisdb.session import hygiene
from hisdb.session.definitions import Definition, definitions, identifier, literal
from hisdb.session.guard import one_query
from hisdb.session.mentions import Mention, mentions
from hisdb.session.sheet_columns import sheet_columns_query
from hisdb.store import Store
from hisdb.store.catalog import File
from hisdb.udfs import Udf, all_udfs, find_udf

_OWN_SCHEMAS = ("", "main", "memory", hygiene.OWN_SCHEMA)


class Binder:
    def __init__(self, connection: duckdb.DuckDBPyConnection, store: Store) -> None:
        self.udf_error: HisdbError | None = None  # DuckDB passes on only an exception's text
        self._connection = connection
        self._store = store
        self._bound: set[str] = set()
        self._schemas: dict[str, pa.Schema] = {}
        self._files: dict[str, list[File]] = {}  # behind each bound stored table
        self._saved: dict[str, str] | None = None
        self._revision = store.revision
        connection.execute("create schema stored")

    def bind(self, sql: str, schemas: Mapping[str, str] = {}) -> str:
        """Create what `sql` mentions, and return the text to run. A relation named in `schemas` is read from there."""
        self.follow_store()
        return self._resolved(sql, None, schemas)

    def bind_all(self) -> None:
        self.follow_store()
        for definition in definitions().values():
            self._define(definition)
        for name in all_udfs():
            self._define_function(name)
        for name in self.saved_views():
            self._define_saved(name)

    def follow_store(self) -> None:
        """Point what is bound at the commit that the store now shows."""
        if self._revision == self._store.revision:
            return
        self._revision = self._store.revision
        exists = self._store.exists
        changed = [t for t, files in self._files.items() if files != (self._store.files(t) if exists else [])]
        for table in changed:
            self._create_stored(table, self._store.files(table) if exists else [])
        if "sheet_cells" in changed and "sheet_columns" in self._bound:
            self._create_sheet_columns()
        if "saved_views" in changed:
            in_use, self._saved = self._bound & set(self._saved or ()), None
            self._bound -= in_use
            for name in in_use:
                self._connection.execute(f"drop view if exists {identifier(name)}")
            for name in in_use:
                self._define_saved(name)

    def schema(self, table: str) -> pa.Schema:
        if table not in self._schemas:
            columns = definitions()[f"stored.{table}"].columns
            fields = self._connection.sql(_no_rows(table)).to_arrow_table().schema
            self._schemas[table] = pa.schema([field.with_nullable(columns[field.name].nullable) for field in fields])
        return self._schemas[table]

    def read_files(self, table: str, files: list[File]) -> str:
        """A table function over `files`. A column that was declared after a file was written is null in it."""
        paths = ", ".join(literal(self._store.pattern(file)) for file in files)
        columns = ", ".join(
            f"'{name}': {{name: '{name}', type: {literal(column.type)}, default_value: null}}"
            for name, column in definitions()[f"stored.{table}"].columns.items()
        )
        return f"read_parquet([{paths}], hive_partitioning = false, schema = map {{{columns}}})"

    def has_made(self, name: str) -> bool:
        return name in self._bound

    def saved_views(self) -> dict[str, str]:
        """The lab's own queries by name, but for those whose name hisdb has taken since."""
        self.follow_store()
        if self._saved is None:
            self._define(definitions()["stored.saved_views"])
            rows = self._connection.execute("select name, query from stored.saved_views").fetchall()
            self._saved = {name: query for name, query in rows if not is_reserved(name)}
        return self._saved

    def _resolved(self, sql: str, caller: Definition | None, schemas: Mapping[str, str] = {}) -> str:
        parts, done = [], 0
        for mention in mentions(sql):
            if mention.name in schemas and not mention.schema and mention.arguments is None:
                schema = schemas[mention.name]
            else:
                schema = self._resolve(mention, caller)
            if schema:
                parts += [sql[done : mention.start], schema, "."]
                done = mention.name_start
        return "".join([*parts, sql[done:]])

    def _resolve(self, mention: Mention, caller: Definition | None) -> str:
        """Create what is mentioned. Returns the schema to read it from, if the text must name one."""
        name = f"stored.{mention.name}" if mention.schema in ("stored", "memory.stored") else mention.name
        definition = definitions().get(name)
        if mention.arguments is None:
            if name == mention.name and mention.schema not in _OWN_SCHEMAS:
                return ""
            if definition and not definition.is_macro:
                self._define(definition)
            elif name == "sheet_columns":
                self._define_sheet_columns()
            elif not caller:
                self._define_saved(name)
            return hygiene.OWN_SCHEMA if caller and name in self._bound and not mention.schema else ""
        if definition is None:
            self._define_function(name)
        elif definition.is_macro:
            self._define(definition)
            if mention.as_relation and (per_row := hygiene.column_arguments(definition, mention.arguments, caller)):
                return self._define_twin(definition, per_row)
        return ""

    def _define(self, definition: Definition) -> None:
        name = definition.name
        if name in self._bound:
            return
        if name.startswith("stored."):
            table = name.removeprefix("stored.")
            self._create_stored(table, self._store.files(table))
        elif definition.is_macro:
            self._connection.execute(f"create or replace macro {name}{self._resolved(definition.body, definition)}")
        else:
            self._create_view(name, self._resolved(re.sub(r"^\s*as\b", "", definition.body), definition))
        self._bound.add(name)

    def _define_twin(self, macro: Definition, per_row: list[str]) -> str:
        schema = hygiene.twin_schema(macro, per_row)
        if f"{schema}.{macro.name}" not in self._bound:
            self._connection.execute(f"create schema if not exists {schema}")
            self._connection.execute(hygiene.twin_statement(macro, per_row))
            self._bound.add(f"{schema}.{macro.name}")
        return schema

    def _define_function(self, name: str) -> None:
        if name not in self._bound and (udf := find_udf(name)):
            self._register(name, udf)
            self._bound.add(name)

    def _define_sheet_columns(self) -> None:
        if "sheet_columns" not in self._bound:
            self._define(definitions()["stored.sheet_cells"])
            self._create_sheet_columns()
            self._bound.add("sheet_columns")

    def _define_saved(self, name: str) -> None:
        if name in self._bound or not self._store.exists:
            return
        if ("saved_views" in self._files or self._store.files("saved_views")) and (
            query := self.saved_views().get(name)
        ):
            self._bound.add(name)  # first, since saved views can form a circle
            create = f"create view if not exists {identifier(name)} with (defer_binding) as "
            try:
                self._connection.execute(create + self._resolved(one_query(self._connection, query), None))
            except (HisdbError, duckdb.Error) as error:  # for whoever reads the view, not for whoever follows a commit
                self._connection.execute(f"{create} from range(error({literal(f'{name} is broken: {error}')}))")

    def _create_view(self, name: str, query: str) -> None:
        """Unless it is deferred, each view is bound with all those under it, and then again by the query."""
        self._connection.execute(f"create or replace view {name} with (defer_binding) as {query}")

    def _create_sheet_columns(self) -> None:
        self._create_view("sheet_columns", sheet_columns_query(self._connection, definitions()["runs"]))

    def _create_stored(self, table: str, files: list[File]) -> None:
        self._create_view(f"stored.{table}", f"from {self.read_files(table, files)}" if files else _no_rows(table))
        self._files[table] = files

    def _register(self, name: str, udf: Udf) -> None:
        leading = (self._store,) if udf.reads_store else ()

        def call(*arrays: pa.ChunkedArray) -> pa.Array:
            if arrays and not len(arrays[0]):  # DuckDB calls even when it has left out every row for its nulls
                return pa.nulls(0)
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


def is_reserved(name: str) -> bool:
    return name in definitions() or name == "sheet_columns" or find_udf(name) is not None


def _no_rows(table: str) -> str:
    columns = definitions()[f"stored.{table}"].columns
    return (
        f"select {', '.join(f'null::{column.type} as {identifier(name)}' for name, column in columns.items())} limit 0"
    )
