"""A run's stored scans, from SQL."""

import numpy as np
import pyarrow as pa

from hisdb.algorithms.signal.mass_axis import MassAxis, ion_traces
from hisdb.store import Store
from hisdb.store.scans import read_scans
from hisdb.udfs import udf


@udf(
    ["VARCHAR", "INTEGER[]", "DOUBLE[]", "DOUBLE[]"],
    "STRUCT(mz INTEGER, scan INTEGER, rt_s DOUBLE, intensity DOUBLE)[]",
    reads_store=True,
    side_effects=True,
)
def ion_trace_points(
    store: Store, run: pa.ChunkedArray, mz: pa.ChunkedArray, knots_mz: pa.ChunkedArray, offsets_mz: pa.ChunkedArray
) -> pa.Array:
    columns = (run, mz, knots_mz, offsets_mz)
    points = [_points(store, *row) for row in zip(*(column.to_pylist() for column in columns), strict=True)]
    return pa.ListArray.from_arrays(np.cumsum([0, *map(len, points)], dtype=np.int32), pa.concat_arrays(points))


def _points(store: Store, run: str, masses: list[int], knots_mz: list[float], offsets_mz: list[float]) -> pa.Array:
    scans = read_scans(store, run)
    columns = {
        "mz": np.repeat(np.array(masses, np.int32), len(scans)),
        "scan": np.tile(np.arange(1, len(scans) + 1, dtype=np.int32), len(masses)),
        "rt_s": np.tile(scans.rt_s, len(masses)),
        "intensity": ion_traces(scans, MassAxis(knots_mz, offsets_mz), masses).T.ravel(),
    }
    return pa.StructArray.from_arrays(list(columns.values()), list(columns))
