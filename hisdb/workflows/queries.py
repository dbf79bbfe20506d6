"""The user's own SQL."""

from typing import Any

import duckdb

from hisdb.session import Session


def sql(session: Session, query: str, /, **values: Any) -> duckdb.DuckDBPyRelation:
    """Run a query. Keyword arguments fill its `$name` parameters."""
    return session.relation(query, **values)
