"""A run's scans as rows. `read_parquet` takes only a constant, and these take a column of runs too.

The centroids are fetched scan by scan, so that a query over many runs holds only a few of them at once.
"""

from functools import lru_cache
from itertools import groupby
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from hisdb.store import Store, parquet
from hisdb.store.scans import scan_file
from hisdb.udfs import udf

_SIM = "interleaved_sim"  # these scans follow the full ones


@udf(["VARCHAR"], "STRUCT(scan INTEGER, rt_s DOUBLE, tic DOUBLE)[]", reads_store=True, side_effects=True)
def scan_index(store: Store, runs: pa.ChunkedArray) -> pa.Array:
    indexes, offsets = [], [0]
    for run in runs.to_pylist():
        file = scan_file(store, run)
        rows = _opened(store.path(file), file.sha256).read(["scan", "rt_s", "tic", _SIM], use_threads=False)
        if _SIM in rows.column_names:  # a format 1 file lacks it
            rows = rows.slice(0, rows[_SIM].to_pylist().count(False)).drop_columns(_SIM)
        indexes += rows.to_struct_array().chunks
        offsets.append(offsets[-1] + len(rows))
    return pa.ListArray.from_arrays(pa.array(offsets, pa.int32()), pa.concat_arrays(indexes))


@udf(["VARCHAR", "INTEGER", "VARCHAR"], "DOUBLE[]", reads_store=True)
def scan_centroids(store: Store, runs: pa.ChunkedArray, scans: pa.ChunkedArray, column: pa.ChunkedArray) -> pa.Array:
    """`column` is `mz` or `intensity`."""
    parts, done = [], 0
    for (run, name), rows in groupby(zip(runs.to_pylist(), column.to_pylist(), strict=True)):
        file, count = scan_file(store, run), len(list(rows))
        positions = scans.slice(done, count).to_numpy() - 1
        parts += _column(store.path(file), file.sha256, name).take(positions).chunks
        done += count
    return pa.concat_arrays(parts)


def _opened(path: Path, sha256: str) -> pq.ParquetFile:
    return pq.ParquetFile(pa.BufferReader(parquet.verified_bytes(path, sha256)))


@lru_cache(maxsize=4)
def _column(path: Path, sha256: str, name: str) -> pa.ChunkedArray:
    return _opened(path, sha256).read([name], use_threads=False)[name]
