"""Keeps the number of files small, since a query opens every file of its tables."""

import math
from bisect import bisect_left
from collections import defaultdict
from itertools import accumulate

import pyarrow as pa

from hisdb.store import parquet
from hisdb.store.catalog import File
from hisdb.store.store import Store

FAN_IN = 8
SMALLEST_TIER_BYTES = 8 << 10
FULL_FILE_BYTES = 4 << 20  # larger files are left alone, which bounds a merge's memory


def add_rows(store: Store, table: str, rows: pa.Table) -> None:
    """Add one file, ordered by its first column so that a filter on that skips row groups."""
    if len(rows):
        store.add(table, parquet.encode(rows.sort_by(rows.column_names[0])), len(rows))


def merge_tiers(store: Store, table: str, schema: pa.Schema) -> None:
    """Merge files of a like size once there are FAN_IN of them: a row is rewritten a few times in its life."""
    while True:
        tiers = defaultdict(list)
        for file in _small_files(store, table):
            tiers[int(math.log(max(file.bytes / SMALLEST_TIER_BYTES, 1), FAN_IN))].append(file)
        crowded = next((files for files in tiers.values() if len(files) >= FAN_IN), None)
        if crowded is None:
            return
        _merge(store, crowded, schema)


def merge_all(store: Store, table: str, schema: pa.Schema) -> None:
    while len(files := _small_files(store, table)) > 1:
        _merge(store, files, schema)


def _small_files(store: Store, table: str) -> list[File]:
    return [file for file in store.files(table) if file.run is None and file.bytes < FULL_FILE_BYTES]


def _merge(store: Store, files: list[File], schema: pa.Schema) -> None:
    """Merge the first of `files`: FAN_IN of them, or fewer if they fill a file."""
    filled = bisect_left(list(accumulate(file.bytes for file in files)), FULL_FILE_BYTES) + 1
    files = files[: min(filled, FAN_IN)]
    parts = [parquet.conform(parquet.read(store.path(file), file.sha256), schema) for file in files]
    add_rows(store, files[0].table, pa.concat_tables(parts))
    for file in files:
        store.retire(file)
