"""Finding a run's scans from SQL."""

import pyarrow as pa

from hisdb.store import Store
from hisdb.store.scans import scan_file
from hisdb.udfs import udf


@udf(["VARCHAR"], "VARCHAR", reads_store=True)
def scan_file_pattern(store: Store, runs: pa.ChunkedArray) -> pa.Array:
    return pa.array([store.pattern(scan_file(store, run)) for run in runs.to_pylist()], pa.string())
