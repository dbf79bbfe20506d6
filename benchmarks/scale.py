"""Databases of 200 and 2,000 simulated runs: what ten times the size costs.

    python benchmarks/scale.py [--small 200] [--keep FOLDER]

Times are wall times of whole commands, and of the same calls in an open session, where start-up hides nothing.
"""

import argparse
import shutil
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from measure import hisdb_cost, print_ratio, python_cost

import hisdb
from hisdb.simulate import Instrument, random_mixture, replicate, simulate_scans
from hisdb.simulate.writers import write_andi

INSTRUMENT = Instrument(start_s=120, end_s=720, mz_range=(40, 400), bleed=2000)
MIXTURE = random_mixture(100, INSTRUMENT, seed=1, fwhm_s=2.5)
HISTORY_RUNS = 20
REPEATS = 5

CHROMATOGRAM = "select max(intensity) from ion_chromatogram('run_00050', 73)"
AGGREGATION = (
    "select role, round(rt_s / 60), count(*), median(rel_conc) from profiles join runs using (run) group by all"
)


def write_runs(folder: Path, numbers: range) -> Path:
    folder.mkdir()
    for number in numbers:
        scans = simulate_scans(replicate(MIXTURE, number, jitter_s=0.1), INSTRUMENT, number)
        write_andi(folder / f"run_{number:05}.cdf", scans, acquired_at=datetime(2020, 1, 1) + timedelta(hours=number))
    return folder


def in_session(folder: Path, call) -> float:
    times = []
    for _ in range(REPEATS):
        with hisdb.open(folder) as db:
            start = time.perf_counter()
            call(db)
            times.append(time.perf_counter() - start)
    return min(times)


def build(work: Path, small: int) -> None:
    first, rest = write_runs(work / "first", range(small)), write_runs(work / "rest", range(small, 10 * small))
    hisdb_cost("ingest", first / "run_00000.cdf", "--db", work / "warm")  # compiles the kernels
    one_job = hisdb_cost("ingest", first, "--jobs", 1, "--db", work / "one_job")
    few = hisdb_cost("ingest", first, "--jobs", 2, "--db", work / "small")
    shutil.copytree(work / "small", work / "large")
    many = hisdb_cost("ingest", rest, "--jobs", 2, "--db", work / "large")
    shutil.copytree(work / "large", work / "larger")
    late = hisdb_cost(
        "ingest", write_runs(work / "late", range(10 * small, 11 * small)), "--jobs", 2, "--db", work / "larger"
    )
    print_ratio(f"ingest of {small} runs, one job / two jobs", one_job.wall_s, few.wall_s, "s", "1.7 or more")
    print_ratio(
        "ingest a run, into the large database / an empty one", late.wall_s / small, few.wall_s / small, "s", "1"
    )
    print_ratio(f"ingest memory, a batch of {9 * small} / of {small}", many.peak_mb, few.peak_mb, "MB", "1")
    for size in ("small", "large"):
        hisdb_cost("history", "add", "h", *(f"run_{n:05}" for n in range(HISTORY_RUNS)), "--db", work / size)


def ask(work: Path) -> None:
    cases = [
        ("open", ["sql", "select 1"], lambda db: db.sql("select 1").fetchall(), 2),
        ("ion chromatogram", ["sql", CHROMATOGRAM], lambda db: db.sql(CHROMATOGRAM).fetchall(), 2),
        ("compare", ["compare", "run_00050", "--history", "h"], lambda db: db.compare("run_00050", history="h"), 2),
        ("aggregation", ["sql", AGGREGATION], lambda db: db.sql(AGGREGATION).fetchall(), 12),
        ("seen", ["seen", "run_00050", "--component", 5], lambda db: db.seen("run_00050", component=5), 12),
    ]
    for label, command, call, limit in cases:
        large, small = (
            hisdb_cost(*command, "--db", work / size, repeats=REPEATS).wall_s for size in ("large", "small")
        )
        print_ratio(f"{label}: the command, large / small", large, small, "s", f"{limit} or less")
        large, small = (in_session(work / size, call) for size in ("large", "small"))
        print_ratio(f"{label}: in a session, large / small", large, small, "s", f"{limit} or less")

    query = hisdb_cost("sql", "select 1", "--db", work / "large", repeats=2 * REPEATS)
    imports = python_cost("-c", "import duckdb, pyarrow", repeats=2 * REPEATS)
    print_ratio('hisdb sql "select 1" / importing duckdb and pyarrow', query.wall_s, imports.wall_s, "s", "2 or less")
    every_scan = hisdb_cost("sql", "select max(tic) from scans", "--db", work / "large")
    print(f"the view `scans` over all runs: {every_scan.wall_s:.1f} s, {every_scan.peak_mb:.0f} MB")
    with hisdb.open(work / "large") as db:
        [(runs, points, components)] = db.sql(
            "select count(*), avg(point_count), avg(component_count) from runs"
        ).fetchall()
    print(f"{runs} runs, each of {points:,.0f} points and {components:.0f} components")
    for table in sorted((work / "large/tables").iterdir()):
        sizes = [file.stat().st_size for file in table.iterdir()]
        print(f"  {table.name:22} {len(sizes):5} files {sum(sizes) / runs / 1e3:8.1f} kB a run")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", type=int, default=200, help="runs in the small database, 60 or more")
    parser.add_argument("--keep", type=Path, help="build in this folder, or use the databases that it already holds")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = options.keep or Path(scratch)
        if not (work / "large").exists():
            work.mkdir(exist_ok=True)
            build(work, options.small)
        ask(work)
