"""One run's `profiles` in a database of 2,000 runs, against the same in one of 200.

The runs have 300 components, four standards and one of 20 ladders. Their rows are written straight to the store.
"""

import tempfile
import time
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa

from hisdb.session import Session

COMPONENTS, IONS, RUNS_A_COMMIT, LADDERS = 300, 30, 50, 20
START = datetime(2025, 1, 1)


def build(folder: Path, size: int) -> None:
    rng = np.random.default_rng(0)
    with closing(Session(folder)) as session:
        for first in range(0, size, RUNS_A_COMMIT):
            with session.write("ingest"):
                add_runs(session, range(first, first + RUNS_A_COMMIT), rng)
        marks = {"ri": [100.0 * c for c in range(10, 35)], "rt_s": [50.0 * c - 400 for c in range(10, 35)]}
        fixed = {"ri_scale": "alkane", "isothermal": False, "fitted_dead_time_s": 0.0, "hisdb_version": ""} | marks
        with session.write("calibrate"):
            runs = [f"run_{number:04}" for number in range(0, size, size // LADDERS)]
            session.append(
                "ladders", [fixed | {"ladder": r, "run": r, "calibration_order": k} for k, r in enumerate(runs)]
            )


def add_runs(session: Session, numbers: range, rng: np.random.Generator) -> None:
    names = [f"run_{number:04}" for number in numbers]
    texts = ("method", "role", "sequence", "acquisition", "format", "sha256", "hisdb_version")
    run = dict.fromkeys((*texts, "source_path", "source_folder", "source_name"), "")
    run |= {"scan_count": 0, "point_count": 0, "ingested_at": START}
    times = [{"ingest_order": number, "acquired_at": START + timedelta(hours=number)} for number in numbers]
    session.append("runs", [run | when | {"run": name} for name, when in zip(names, times, strict=True)])
    summary = {"component_count": COMPONENTS, "saturated_count": 0, "total_area": 1e8, "settings": "{}"}
    session.append("deconvolutions", [summary | {"run": name, "hisdb_version": ""} for name in names])
    standards = [
        {"kind": "internal" if ri == 1620 else "retention", "name": str(ri), "ri": ri, "rt_s": ri / 2 - 399}
        | {"run": name, "component": 1, "area": 1e6, "hisdb_version": ""}
        for name in names
        for ri in (1200, 1620, 1800, 2400)
    ]
    session.append("standards", standards)
    rows = len(names) * COMPONENTS
    offsets = np.arange(rows + 1, dtype=np.int32) * IONS
    components = {
        "run": np.repeat(names, COMPONENTS),
        "component": np.tile(np.arange(1, COMPONENTS + 1, dtype=np.int32), len(names)),
        "rt_s": rng.uniform(100, 1300, rows),
        "area": rng.lognormal(12, 1, rows),
        "height": rng.lognormal(11, 1, rows),
        "mz": pa.ListArray.from_arrays(offsets, rng.integers(40, 400, rows * IONS, dtype=np.int32)),
        "intensity": pa.ListArray.from_arrays(offsets, rng.random(rows * IONS, dtype=np.float32)),
    }
    session.append("components", pa.table(components))


def cpu_s(folder: Path, sql: str) -> float:
    """The least of five, each in a new session."""
    times = []
    for _ in range(5):
        start = time.process_time()
        with closing(Session(folder)) as session:
            session.table(sql)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small"), Path(folder, "large")
        build(small, 200)
        build(large, 2000)
        for sql, aim in (
            ("from profiles where run = 'run_0123'", "aim: at most 2"),
            ("select rt_at('run_0123', 1500)", "aim: at most 2"),
            ("from profiles", "aim: at most 10"),
        ):
            few, many = cpu_s(small, sql), cpu_s(large, sql)
            print(f"{sql}: {few:.3f} CPU s at 200 runs, {many:.3f} at 2,000, ratio {many / few:.2f} ({aim})")


if __name__ == "__main__":
    main()
