"""What `quantify` costs: its CPU time against ingest, its memory in a long batch, and two jobs against one.

python benchmarks/targets.py [cpu] [memory] [jobs] [--runs 2000] [--sought 100]

Its accuracy is in target_accuracy.py.
"""

import argparse
import logging
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from measure import hisdb_cost, print_ratio
from target_accuracy import LABS, TARGETS, ingest_without_components, write_lab

import hisdb
from hisdb.store.scans import encode_scans, read_scans

SEQUENCE_RUNS = 50


def cpu_s(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def against_ingest(folder: Path) -> None:
    write_lab(folder, LABS["dirty"], 1, samples=3, clean=3)
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(folder / "level_5.cdf", jobs=1)  # loads the compiled code, which is not timed
        db.quantify("level_5", targets=folder / "targets.csv")
        for kind, runs in (("dirty", "sample_*"), ("clean", "clean_*")):
            files = sorted(folder.glob(f"{runs}.cdf"))
            ingest_s = cpu_s(partial(db.ingest, files, jobs=1)) / len(files)
            quantify_s = cpu_s(partial(db.quantify, runs, targets=folder / "targets.csv", jobs=1)) / len(files)
            print_ratio(f"CPU a {kind} run: {TARGETS} targets / ingest", quantify_s, ingest_s, "s", "< 1")


def long_archive(folder: Path, runs: int, sought: int) -> list[object]:
    """Copies of one sequence's standards and sample. The run ends after `sought` targets; the rest still give rows."""
    lab = LABS["oil"]._replace(internal=False)
    write_lab(folder, lab, 1, samples=0, clean=1)
    listed = (folder / "targets.csv").read_text(encoding="utf-8").splitlines()
    end_s = float(listed[sought].split(",")[2])
    with hisdb.open(folder / "lab.hisdb") as db:
        ingest_without_components(db, folder)
        session = db._session
        originals = session.rows("from stored.runs order by role = 'sample', amount")
        figures = {row["run"]: row for row in session.rows("from stored.deconvolutions")}
        scans = {row["run"]: read_scans(session.store, row["run"]).between(0, end_s) for row in originals}
        records, measured = [], []
        with session.write("benchmark"):
            for number in range(runs):
                original = originals[min(number % SEQUENCE_RUNS, len(originals) - 1)]
                run, own = f"copy_{number:05}", scans[original["run"]]
                place = {"run": run, "ingest_order": 100 + number, "sequence": f"day {number // SEQUENCE_RUNS:03}"}
                records.append(original | place | {"sha256": run})
                measured.append(figures[original["run"]] | {"run": run})
                session.store.add("scans", encode_scans(run, own), len(own), run)
            session.append("runs", records)
            session.append("deconvolutions", measured)
    return ["--targets", folder / "targets.csv", "--db", folder / "lab.hisdb", "--output", folder / "amounts.parquet"]


def first(runs: int) -> list[str]:
    return ["quantify", "--where", f"run like 'copy%' and run < 'copy_{runs:05}'"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cpu", "memory", "jobs"])
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--sought", type=int, default=TARGETS, help="how many of the targets lie within the runs")
    given = parser.parse_args()
    if "cpu" in given.parts:
        with tempfile.TemporaryDirectory() as scratch:
            against_ingest(Path(scratch))
    if not {"memory", "jobs"} & set(given.parts):
        return
    with tempfile.TemporaryDirectory() as scratch:
        tenth = given.runs // 10
        options = long_archive(Path(scratch), given.runs if "memory" in given.parts else tenth, given.sought)
        few = hisdb_cost(*first(tenth), *options, "--jobs", 1)
        if "jobs" in given.parts:
            two = hisdb_cost(*first(tenth), *options, "--jobs", 2)
            print_ratio(f"wall time for {tenth} runs: one job / two", few.wall_s, two.wall_s, "s", "> 1.7")
        if "memory" in given.parts:
            many = hisdb_cost(*first(given.runs), *options, "--jobs", 1)
            print_ratio(f"peak memory: {given.runs} runs / {tenth}", many.peak_mb, few.peak_mb, "MB", "< 1.5")
            print_ratio("CPU time of the same", many.cpu_s, few.cpu_s, "s", "about 10")


if __name__ == "__main__":
    logging.getLogger("hisdb").setLevel(logging.ERROR)
    main()
