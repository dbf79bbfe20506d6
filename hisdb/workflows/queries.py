"""The user's own SQL."""

import re
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import duckdb
import numpy as np
import pyarrow as pa

from hisdb.errors import InputError, QueryError
from hisdb.session import Session
from hisdb.session.engine import Engine
from hisdb.session.given_tables import as_arrow, is_table
from hisdb.session.guard import allowed_statements, bare_text, one_query
from hisdb.session.listing import answer_listings
from hisdb.session.relation import explained

INTERRUPT_EVERY_S = 0.05  # one that falls between two of DuckDB's steps is lost

_LISTS_THE_CATALOG = re.compile(r"\b(information_schema|duckdb_\w+|pragma\w*|query_table)\b", re.IGNORECASE)
_CHANGES = ("CREATE", "ALTER", "DROP", "SET", "PREPARE", "INSERT", "UPDATE", "DELETE", "MERGE_INTO")


class Limited(NamedTuple):
    rows: pa.Table
    truncated: bool


def sql(session: Session, query: str, /, **values: Any) -> Any:
    *_, relation = _relations(session, query, values)
    return relation


def fetch(session: Session, query: str) -> Iterator[pa.Table]:
    """The rows of each statement that gives some."""
    session.refresh()
    for relation in _relations(session, query, {}):
        if relation is not None:
            yield relation.to_arrow_table()


def limited(session: Session, query: str, *, seconds: float, rows: int) -> Limited:
    """The first `rows` rows of one query, for people who may see the database but nothing else on this computer.

    It reads no other file, leaves nothing behind, and raises QueryError if it takes over `seconds`.
    """
    session.refresh()
    session.store.require()
    engine, finished, overdue = session.sealed_engine, threading.Event(), threading.Event()

    def watch() -> None:
        while not finished.wait(INTERRUPT_EVERY_S if overdue.is_set() else seconds):
            overdue.set()
            engine.connection.interrupt()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        with engine.explaining_errors():
            statement = one_query(engine.connection, query)
        result = _relation(engine, statement, {}, {}).limit(rows + 1).to_arrow_table()
    except (KeyboardInterrupt, QueryError):
        if not overdue.is_set():
            raise
        raise QueryError(f"The query was stopped after {seconds:g} s. `hisdb sql` has no such limit.") from None
    finally:
        finished.set()
        watcher.join()
    return Limited(result.slice(0, rows), len(result) > rows)


def _relations(session: Session, query: str, values: dict[str, Any]) -> Iterator[Any]:
    session.store.require()
    engine = session.user_engine
    with engine.explaining_errors():
        statements = allowed_statements(engine.connection, query)
    if not statements:
        raise InputError("The query is empty.")
    tables = {name: as_arrow(name, value) for name, value in values.items() if is_table(value)}
    for statement in statements:
        own_values = {name: _plain(values[name]) for name in statement.named_parameters if name in values}
        kind = statement.type.name
        relation = _relation(engine, bare_text(statement), own_values, tables, lasting=kind in ("CREATE", "PREPARE"))
        gives_rows = kind not in _CHANGES or re.search(r"\breturning\b", statement.query, re.IGNORECASE)
        yield relation if gives_rows else None


def _plain(value: Any) -> Any:
    """A column or a cell of a data frame as Python's own list or number, which is all that DuckDB binds."""
    if isinstance(value, pa.Array | pa.ChunkedArray) or (hasattr(value, "dtype") and value.shape):
        return [_plain(cell) for cell in value]
    if isinstance(value, np.number | np.bool_):
        return value.item()
    return value.as_py() if isinstance(value, pa.Scalar) else value


def _relation(
    engine: Engine, statement: str, values: dict[str, Any], tables: dict[str, pa.Table], lasting: bool = False
) -> Any:
    with engine.explaining_errors():
        statement, listings = answer_listings(engine, statement)
        loan = engine.given_tables.lend(tables | listings)
        if lasting and loan.schemas:
            engine.given_tables.kept.append(loan)
        if _LISTS_THE_CATALOG.search(statement):
            engine.binder.bind_all()
        statement = engine.binder.bind(statement, loan.schemas)
        try:
            relation = engine.connection.sql(statement, params=values or None)
        except (duckdb.CatalogException, duckdb.BinderException) as error:
            if isinstance(error, duckdb.CatalogException):
                engine.binder.bind_all()  # so that DuckDB's "Did you mean" knows our names
            engine.connection.execute(statement, values or None).abort()  # fails too, but points at the place
            relation = engine.connection.sql(statement, params=values or None)
    return None if relation is None else explained(relation, engine, loan)
