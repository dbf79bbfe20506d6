"""One in-memory DuckDB over the store, the UDFs and sql/."""

from hisdb.session.definitions import query
from hisdb.session.session import Session

__all__ = ["Session", "query"]
