"""Quantifying 100 targets in a simulated dirty matrix: its cost against ingest, its memory, and how often it is right.

python benchmarks/targets.py
"""

import csv
import logging
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from measure import hisdb_cost, print_ratio

import hisdb
from hisdb.algorithms.targets.selection import relative, selective_ions
from hisdb.simulate import Instrument, Peak, random_mixture, replicate, simulate_scans
from hisdb.simulate.writers import write_andi

INSTRUMENT = Instrument(start_s=120, end_s=1320, scan_interval_s=0.3, background=400, bleed=5000, skew=-0.8)
FWHM_S, HALF_WINDOW_S = 2.0, 6.0
TARGETS, MATRIX_COMPOUNDS = 100, 500
LEVELS = (5, 10, 20, 50, 100)
SAMPLES, CLEAN_RUNS = 10, 100
ABSENT_SHARE = 0.3
RIGHT_WITHIN = 0.3
LIST_ERROR = 0.3  # of each ion's ratio to the main ion, in a list from another instrument


def write_lab(folder: Path) -> dict[tuple[str, str], float]:
    """Standards, clean mixtures, samples each in their own matrix, and the list. Returns the samples' true amounts."""
    rng = np.random.default_rng(1)
    targets = random_mixture(TARGETS, INSTRUMENT, rng, area_range=(5e3, 5e4), fwhm_s=FWHM_S, tailing=0.7)

    def write(run: str, amounts: np.ndarray, matrix: list[Peak]) -> None:
        peaks = [replace(peak, area=peak.area * x) for peak, x in zip(targets, amounts, strict=True) if x]
        injected = replicate(peaks + matrix, rng, area_rsd=0.02, shift_s=rng.normal(0, 0.7), jitter_s=0.1)
        write_andi(folder / f"{run}.cdf", simulate_scans(injected, INSTRUMENT, rng))

    sheet, truth = [["run", "role", "amount"]], {}
    for level in LEVELS:
        write(f"level_{level}", np.full(TARGETS, level), [])
        sheet.append([f"level_{level}", "standard", str(level)])
    for run in (f"sample_{number:02}" for number in range(SAMPLES)):
        amounts = rng.uniform(LEVELS[0], LEVELS[-1], TARGETS) * (rng.random(TARGETS) > ABSENT_SHARE)
        matrix = random_mixture(MATRIX_COMPOUNDS, INSTRUMENT, rng, fwhm_s=FWHM_S, tailing=0.7, min_gap_fwhm=0)
        write(run, amounts, matrix)
        sheet.append([run, "sample", ""])
        truth |= {(run, peak.name): float(amount) for peak, amount in zip(targets, amounts, strict=True)}
    for number in range(CLEAN_RUNS):
        write(f"clean_{number:02}", np.full(TARGETS, LEVELS[2]), [])

    listed, off = [["name", "rt_start_s", "rt_end_s", "ions"]], []
    for number, peak in enumerate(targets):
        ions = selective_ions(relative([round(mz) for mz in peak.mz], list(peak.intensity)), [], 2 + number % 3)
        errors = [1, *(1 + LIST_ERROR * rng.choice([-1, 1], len(ions) - 1))]
        window = [f"{peak.rt_s + edge_s:.1f}" for edge_s in (-HALF_WINDOW_S, HALF_WINDOW_S)]
        for rows, factors in ((listed, np.ones(len(ions))), (off, errors)):
            pairs = (f"{mz}:{percent * k:.1f}" for (mz, percent), k in zip(ions.items(), factors, strict=True))
            rows.append([peak.name, *window, " ".join(pairs)])
    for name, rows in (("samples.csv", sheet), ("targets.csv", listed), ("targets_off.csv", [listed[0], *off])):
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    return truth


def cpu_s(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def print_accuracy(label: str, rows: list[dict], truth: dict[tuple[str, str], float]) -> None:
    cases = [(truth[row["run"], row["target"]], row) for row in rows]
    errors = np.array([abs(row["amount"] / amount - 1) if row["amount"] else 1.0 for amount, row in cases if amount])
    false = [row["detected"] for amount, row in cases if not amount]
    print(
        f"{label:28}  present, found and within {RIGHT_WITHIN:.0%}: {(errors <= RIGHT_WITHIN).sum()} of "
        f"{len(errors)}; median error {np.median(errors):.1%}; absent but detected: {sum(false)} of {len(false)}"
    )


def main(folder: Path) -> None:
    truth, targets = write_lab(folder), folder / "targets.csv"
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(sorted(folder.glob("level_*.cdf")), jobs=1)  # also loads the compiled code, which is not timed
        for kind, runs in (("dirty", "sample_*"), ("clean", "clean_*")):
            files = sorted(folder.glob(f"{runs}.cdf"))
            ingest_s = cpu_s(partial(db.ingest, files, jobs=1)) / len(files)
            quantify_s = cpu_s(partial(db.quantify, runs, targets=targets)) / len(files)
            print_ratio(f"CPU a {kind} run: {TARGETS} targets / ingest", quantify_s, ingest_s, "s", "< 1")

        alone = ["--db", folder / "one.hisdb"]
        ingest = hisdb_cost("ingest", folder / "clean_00.cdf", *alone)
        one = hisdb_cost("quantify", "clean_00", "--targets", targets, *alone)
        print_ratio("CPU of the whole command, one clean run: quantify / ingest", one.cpu_s, ingest.cpu_s, "s", "< 1")
        few, many = (
            hisdb_cost("quantify", runs, "--targets", targets, "--db", db.path) for runs in ("clean_0?", "clean_*")
        )
        print_ratio(f"peak memory: {CLEAN_RUNS} runs / 10 runs", many.peak_mb, few.peak_mb, "MB", "about 1")

        db.runs.update(samples=folder / "samples.csv")
        for label, options in (
            ("shape", {"targets": targets}),
            ("published", {"targets": targets, "algorithm": "published"}),
            (f"shape, list {LIST_ERROR:.0%} off", {"targets": folder / "targets_off.csv"}),
        ):
            print_accuracy(label, db.quantify("sample_*", **options).to_pylist(), truth)


if __name__ == "__main__":
    logging.getLogger("hisdb").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
