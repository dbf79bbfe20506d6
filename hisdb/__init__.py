"""The memory of a GC/MS lab. Start with `hisdb.open(path)`."""

from typing import TYPE_CHECKING, Any

from hisdb.errors import (
    BatchError,
    DamagedRunError,
    HisdbError,
    InputError,
    NotARunError,
    NotFoundError,
    QueryError,
    StoreError,
)
from hisdb.version import __version__

if TYPE_CHECKING:
    from hisdb.database import Database, open

__all__ = [
    "BatchError",
    "DamagedRunError",
    "Database",
    "HisdbError",
    "InputError",
    "NotARunError",
    "NotFoundError",
    "QueryError",
    "StoreError",
    "__version__",
    "open",
]


def __getattr__(name: str) -> Any:
    if name in ("Database", "open"):  # loaded on first use, so that `hisdb --help` needs no DuckDB
        from importlib import import_module

        return getattr(import_module("hisdb.database"), name)
    raise AttributeError(f"module 'hisdb' has no attribute {name!r}")
