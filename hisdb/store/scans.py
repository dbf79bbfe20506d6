"""Scans are kept in a file for each run, and found through the catalog."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hisdb.algorithms.acquisition import watches
from hisdb.algorithms.scans import Scans
from hisdb.errors import NotFoundError
from hisdb.store import parquet
from hisdb.store.catalog import File
from hisdb.store.store import Store


class TargetScans(NamedTuple):
    """Chooses the scans to measure ions on: the SIM scans where they watch them all, else the full scans."""

    full: Scans
    sim: Scans | None

    def __call__(self, masses: Sequence[int], start_s: float, end_s: float) -> Scans:
        return self.sim if self.sim and watches(self.sim, masses, start_s, end_s) else self.full


def encode_scans(run: str, scans: Scans, sim_scans: Scans | None = None) -> bytes:
    kinds = [_rows(run, scans, False), *([_rows(run, sim_scans, True)] if sim_scans else [])]
    return parquet.encode(pa.concat_tables(kinds), readings=("mz", "intensity"))


def _rows(run: str, scans: Scans, interleaved_sim: bool) -> pa.Table:
    offsets = pa.array(scans.offsets, pa.int32())
    columns = {
        "run": pa.repeat(run, len(scans)),
        "scan": np.arange(1, len(scans) + 1, dtype=np.int32),
        "rt_s": scans.rt_s,
        "tic": scans.tic(),
        "mz": pa.ListArray.from_arrays(offsets, scans.mz),
        "intensity": pa.ListArray.from_arrays(offsets, scans.intensity),
        "interleaved_sim": pa.repeat(interleaved_sim, len(scans)),
    }
    return pa.table(columns)


def decode_scans(rows: pa.Table, interleaved_sim: bool = False) -> Scans:
    """A run's own scans, or the SIM scans that were acquired between them and are stored after them."""
    own = len(rows) - (int(rows["interleaved_sim"].to_numpy().sum()) if "interleaved_sim" in rows.column_names else 0)
    rows = rows.slice(own) if interleaved_sim else rows.slice(0, own)
    mz, intensity = (rows[name].combine_chunks() for name in ("mz", "intensity"))
    offsets = mz.offsets.to_numpy().astype(np.int64)
    return Scans(rows["rt_s"].to_numpy(), offsets - offsets[0], mz.flatten().to_numpy(), intensity.flatten().to_numpy())


def scan_file(store: Store, run: str) -> File:
    files = store.files("scans", run)
    if not files:
        raise NotFoundError(f"There is no run {run!r}. `hisdb runs list` shows the runs.")
    return files[0]


def read_scans(store: Store, run: str) -> Scans:
    """Of a SIM/scan run, the full scans. The arrays are read-only."""
    return decode_scans(_read(store, run))


def read_target_scans(store: Store, run: str) -> TargetScans:
    rows = _read(store, run)
    full = decode_scans(rows)
    return TargetScans(full, decode_scans(rows, interleaved_sim=True) if len(full) < len(rows) else None)


def _read(store: Store, run: str) -> pa.Table:
    file = scan_file(store, run)
    return parquet.read(store.path(file), file.sha256)
