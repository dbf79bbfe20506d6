"""Immutable Parquet files, and the catalog that says which of them are live."""

from hisdb.store.store import Store

__all__ = ["Store"]
