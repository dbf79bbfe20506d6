"""Databases of 2,000 and 20,000 short simulated runs: what ten times the size costs.

    python benchmarks/scale.py [--small 2000] [--compounds 12] [--jobs 1] [--keep FOLDER]

Times are CPU times of whole commands, and of the same calls in an open session, where start-up hides nothing.
"""

import argparse
import json
import shutil
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from measure import Cost, hisdb_cost, print_ratio, python_cost

import hisdb
from hisdb.simulate import Instrument, random_mixture, replicate, simulate_scans
from hisdb.simulate.writers import write_andi

BATCHES = 10
SECONDS_A_COMPOUND = 5
HISTORY_RUNS = 20
REPEATS = 3

CHROMATOGRAM = "select max(intensity) from ion_chromatogram('run_00050', 73)"
AGGREGATION = (
    "select role, round(rt_s / 60), count(*), median(rel_conc) from profiles join runs using (run) group by all"
)


def write_runs(folder: Path, numbers: range, compounds: int) -> Path:
    instrument = Instrument(start_s=120, end_s=140 + SECONDS_A_COMPOUND * compounds, mz_range=(40, 250), bleed=2000)
    mixture = random_mixture(compounds, instrument, seed=1, fwhm_s=2.5)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for number in numbers:
        scans = simulate_scans(replicate(mixture, number, jitter_s=0.1), instrument, number)
        write_andi(folder / f"run_{number:05}.cdf", scans, acquired_at=datetime(2020, 1, 1) + timedelta(hours=number))
    return folder


def in_session(folder: Path, call) -> float:
    times = []
    for _ in range(REPEATS):
        with hisdb.open(folder) as db:
            start = time.process_time()
            call(db)
            times.append(time.process_time() - start)
    return min(times)


def build(work: Path, small: int, compounds: int, jobs: int) -> None:
    """The small database is the large one after its first batch. A kept build goes on where it stopped."""
    record = work / "ingests.json"
    costs = [Cost(*cost) for cost in json.loads(record.read_text())] if record.exists() else []
    for batch in range(len(costs), BATCHES):
        raw = write_runs(work / "raw", range(batch * small, (batch + 1) * small), compounds)
        if batch == 0:
            hisdb_cost("ingest", raw / "run_00000.cdf", "--db", work / "warm")  # compiles the kernels
        costs.append(hisdb_cost("ingest", raw, "--jobs", jobs, "--db", work / "large"))
        if batch == 0:
            shutil.copytree(work / "large", work / "small")
        if batch == 0 and jobs > 1:
            alone = hisdb_cost("ingest", raw, "--jobs", 1, "--db", work / "one_job")
            print_ratio(f"ingest in wall time, one job / {jobs}", alone.wall_s, costs[0].wall_s, "s", f"near {jobs}")
        record.write_text(json.dumps(costs))
    first, last = costs[0], costs[-1]
    print_ratio("ingest a run, last batch / first", last.cpu_s / small, first.cpu_s / small, "s", "1")
    print_ratio("ingest memory, last batch / first", last.peak_mb, first.peak_mb, "MB", "1")
    for size in ("small", "large"):
        hisdb_cost("history", "add", "h", *(f"run_{n:05}" for n in range(HISTORY_RUNS)), "--db", work / size)


def ask(work: Path) -> None:
    cases = [
        ("open", ["sql", "select 1"], lambda db: db.sql("select 1").fetchall(), 2),
        ("ion chromatogram", ["sql", CHROMATOGRAM], lambda db: db.sql(CHROMATOGRAM).fetchall(), 2),
        ("compare", ["compare", "run_00050", "--history", "h"], lambda db: db.compare("run_00050", history="h"), 2),
        ("aggregation", ["sql", AGGREGATION], lambda db: db.sql(AGGREGATION).fetchall(), 12),
        ("seen", ["seen", "run_00050", "--component", 5], lambda db: db.seen("run_00050", component=5), 2),
    ]
    for label, command, call, limit in cases:
        large, small = (hisdb_cost(*command, "--db", work / size, repeats=REPEATS).cpu_s for size in ("large", "small"))
        print_ratio(f"{label}: the command, large / small", large, small, "s", f"{limit} or less")
        large, small = (in_session(work / size, call) for size in ("large", "small"))
        print_ratio(f"{label}: in a session, large / small", large, small, "s", "10 or less")

    query = hisdb_cost("sql", "select 1", "--db", work / "large", repeats=2 * REPEATS)
    imports = python_cost("-c", "import duckdb, pyarrow", repeats=2 * REPEATS)
    print_ratio('hisdb sql "select 1" / importing duckdb and pyarrow', query.cpu_s, imports.cpu_s, "s", "2 or less")
    every_scan = hisdb_cost("sql", "select max(tic) from scans", "--db", work / "large")
    print(f"the view `scans` over all runs: {every_scan.cpu_s:.1f} s, {every_scan.peak_mb:.0f} MB")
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
    parser.add_argument("--small", type=int, default=2000, help="runs in the small database, 60 or more")
    parser.add_argument("--compounds", type=int, default=12, help="in each run, 6 or more")
    parser.add_argument("--jobs", type=int, default=1, help="for ingest; more than one is also compared with one")
    parser.add_argument("--keep", type=Path, help="build in this folder, or use the databases that it already holds")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = options.keep or Path(scratch)
        work.mkdir(exist_ok=True)
        build(work, options.small, options.compounds, options.jobs)
        ask(work)
