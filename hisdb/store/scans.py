"""Scans are kept in a file for each run, and found through the catalog."""

import numpy as np
import pyarrow as pa

from hisdb.algorithms.scans import Scans
from hisdb.errors import NotFoundError
from hisdb.store import parquet
from hisdb.store.catalog import File
from hisdb.store.store import Store


def encode_scans(run: str, scans: Scans) -> bytes:
    offsets = pa.array(scans.offsets, pa.int32())
    columns = {
        "run": pa.repeat(run, len(scans)),
        "scan": np.arange(1, len(scans) + 1, dtype=np.int32),
        "rt_s": scans.rt_s,
        "tic": scans.tic(),
        "mz": pa.ListArray.from_arrays(offsets, scans.mz),
        "intensity": pa.ListArray.from_arrays(offsets, scans.intensity),
    }
    return parquet.encode(pa.table(columns))


def decode_scans(rows: pa.Table) -> Scans:
    mz, intensity = (rows[name].combine_chunks() for name in ("mz", "intensity"))
    offsets = mz.offsets.to_numpy().astype(np.int64)
    return Scans(rows["rt_s"].to_numpy(), offsets, mz.flatten().to_numpy(), intensity.flatten().to_numpy())


def scan_file(store: Store, run: str) -> File:
    files = store.files("scans", run)
    if not files:
        raise NotFoundError(f"There is no run {run!r}. `hisdb runs list` shows the runs.")
    return files[0]


def read_scans(store: Store, run: str) -> Scans:
    """The arrays are read-only."""
    file = scan_file(store, run)
    return decode_scans(parquet.read(store.path(file), file.sha256))
