"""The user's own SQL."""

import re
from collections.abc import Iterator
from typing import Any

import duckdb
import pyarrow as pa

from hisdb.errors import InputError
from hisdb.session import Session
from hisdb.session.engine import Engine
from hisdb.session.guard import allowed_statements

_LISTS_THE_CATALOG = re.compile(r"\b(show|information_schema|duckdb_\w+|pragma\w*|query_table)\b", re.IGNORECASE)
_CHANGES = ("CREATE", "ALTER", "DROP", "SET", "PREPARE", "INSERT", "UPDATE", "DELETE", "MERGE_INTO")
_BINDING_ERRORS = (duckdb.CatalogException, duckdb.BinderException)


def sql(session: Session, query: str, /, **values: Any) -> duckdb.DuckDBPyRelation:
    *_, relation = _relations(session, query, values)
    return relation


def fetch(session: Session, query: str) -> Iterator[pa.Table]:
    """The rows of each statement that gives some."""
    session.refresh()
    for relation in _relations(session, query, {}):
        if relation is not None:
            with session.user_engine.explaining_errors():
                rows = relation.to_arrow_table()
            yield rows


def _relations(session: Session, query: str, values: dict[str, Any]) -> Iterator[Any]:
    session.store.require()
    engine = session.user_engine
    with engine.explaining_errors():
        statements = allowed_statements(engine.connection, query)
    if not statements:
        raise InputError("The query is empty.")
    for statement in statements:
        own_values = {name: value for name, value in values.items() if name in statement.named_parameters}
        with engine.explaining_errors():
            relation = _relation(engine, statement.query.strip(), own_values)
        gives_rows = statement.type.name not in _CHANGES or re.search(r"\breturning\b", statement.query, re.IGNORECASE)
        yield relation if gives_rows else None


def _relation(engine: Engine, statement: str, values: dict[str, Any]) -> duckdb.DuckDBPyRelation:
    if _LISTS_THE_CATALOG.search(statement):
        engine.binder.bind_all()
    statement = engine.binder.bind(statement)
    try:
        return engine.connection.sql(statement, params=values or None)
    except _BINDING_ERRORS as error:
        if isinstance(error, duckdb.CatalogException):
            engine.binder.bind_all()  # so that DuckDB's "Did you mean" knows our names
        engine.connection.execute(statement, values or None)  # fails too, but points at the place
        engine.connection.abort()
        return engine.connection.sql(statement, params=values or None)
