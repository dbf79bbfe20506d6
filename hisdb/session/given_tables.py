"""A user's own tables as relations of one query.

Each query's tables get a schema of their own. So they hide none of hisdb's names from anything else, and a lazy
relation keeps its table when a later query gives another under the same name.
"""

import weakref
from collections.abc import Mapping
from itertools import count
from typing import Any

import duckdb
import pyarrow as pa

from hisdb.errors import InputError
from hisdb.session.definitions import identifier


class Loan:
    """The tables last for as long as this does."""

    def __init__(self, schemas: dict[str, str]) -> None:
        self.schemas = schemas  # by the table's name


class GivenTables:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.kept: list[Loan] = []  # for the views and macros that the session has made from them
        self._connection = connection
        self._numbers = count(1)
        self._ended: list[dict[str, str]] = []  # a finalizer may run in the middle of a query, so it only notes them

    def lend(self, tables: Mapping[str, pa.Table]) -> Loan:
        while self._ended:
            for schema in self._ended.pop().values():
                self._connection.execute(f"drop schema {schema} cascade")
                self._connection.unregister(f"{schema}_rows")
        loan = Loan({name.lower(): f"given_{next(self._numbers)}" for name in tables})
        for name, rows in tables.items():
            schema = loan.schemas[name.lower()]
            self._connection.register(f"{schema}_rows", rows)
            self._connection.execute(f"create schema {schema}")
            self._connection.execute(f"create view {schema}.{identifier(name)} as from {schema}_rows")
        weakref.finalize(loan, self._ended.append, loan.schemas)
        return loan


def is_table(value: Any) -> bool:
    return hasattr(value.__class__, "columns") or hasattr(value.__class__, "schema")


def as_arrow(name: str, table: Any) -> pa.Table:
    """A pandas, Polars, Arrow or DuckDB table. A pandas index that has a name becomes a column."""
    if hasattr(table.__class__, "collect"):  # a lazy Polars frame
        table = table.collect()
    elif hasattr(table.__class__, "scanner"):  # an Arrow dataset
        table = table.to_table()
    try:
        rows = pa.table(table)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(f"The table {name} cannot be read: {'; '.join(map(str, error.args))}.") from error
    return rows.select([k for k, column in enumerate(rows.column_names) if not column.startswith("__index_level_")])
