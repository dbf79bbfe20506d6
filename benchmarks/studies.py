"""What a study costs at 1,000 runs by 500 entries, and how often its tests and intervals are wrong.

    python benchmarks/studies.py [--runs 1000] [--entries 500] [--trials 2000] [--keep FOLDER]

The history is written straight into the store: one simulated run's rows for every member, and log-normal amounts of
which a fifth lie under the detection limit. It has no internal standard, so each run's scale is worked out too.
"""

import argparse
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa
from measure import hisdb_cost, print_ratio
from scipy import stats

import hisdb
from hisdb.algorithms.studies.effects import group_effect, trend_effect
from hisdb.session import Session
from hisdb.simulate import Instrument, random_mixture, simulate_scans
from hisdb.simulate.writers import write_andi

REPEATS = 3
AREA_SD = 2500.0
COMMANDS = {
    "study of three groups": ["study", "h", "--by", "site"],
    "study of pairs": ["study", "h", "--by", "visit", "--paired", "subject"],
    "study of a trend": ["study", "h", "--by", "injection_order"],
    "principal components": ["pca", "h"],
    "study with drift corrected": ["study", "h", "--by", "site", "--correct-drift"],
}
# The groups' sizes, and whether they are paired or a trend.
DESIGNS = {
    "3 against 3": ([3, 3], None),
    "8 against 8": ([8, 8], None),
    "5 against 60": ([5, 60], None),
    "groups of 6, 2, 2, 6 and 8": ([6, 2, 2, 6, 8], None),
    "8 pairs": ([8, 8], "paired"),
    "a trend over 15": ([1] * 15, "trend"),
}


def repeated(row: pa.Table, count: int, **columns: object) -> pa.Table:
    copies = row.take(np.zeros(count, int))
    return pa.table({name: columns.get(name, copies[name]) for name in row.column_names}, row.schema)


def build(folder: Path, run_count: int, entry_count: int) -> None:
    rng, instrument = np.random.default_rng(0), Instrument()
    write_andi(folder / "original.cdf", simulate_scans(random_mixture(10, instrument), instrument))
    with hisdb.open(folder / "lab.hisdb") as db:
        db.ingest(folder / "original.cdf", jobs=1)
        db.history.add("h", "original")
    runs, numbers, entries = [f"run_{k:04}" for k in range(run_count)], np.arange(run_count), np.arange(entry_count) + 1
    is_qc = numbers % 10 == 0
    order = np.cumsum(~is_qc) - 1
    sheet = {"site": order % 3, "visit": order % 2, "subject": order // 2, "batch": numbers // 100}
    cells = [(name, "varchar", [f"{name} {k}" for k in values]) for name, values in sheet.items()]
    cells.append(("injection_order", "bigint", list(map(str, numbers))))
    areas = (rng.lognormal(11, 1.8, entry_count) * rng.lognormal(0, 0.7, (run_count, entry_count))).ravel()
    times_s = np.linspace(70, 290, entry_count)
    with closing(Session(folder / "lab.hisdb")) as session, session.write("benchmark"):
        tables = ("runs", "deconvolutions", "history_runs", "entries", "measurements")
        first = {table: session.table(f"from stored.{table} limit 1") for table in tables}
        for table in tables[2:]:
            session.delete(table, "true")
        roles = np.where(is_qc, "qc", "sample")
        session.append("runs", repeated(first["runs"], run_count, run=runs, ingest_order=numbers + 2, role=roles))
        session.append("deconvolutions", repeated(first["deconvolutions"], run_count, run=runs))
        session.append("history_runs", repeated(first["history_runs"], run_count, run=runs, join_order=numbers + 1))
        session.append(
            "entries", repeated(first["entries"], entry_count, entry=entries, shown_as=entries, rt_s=times_s)
        )
        for name, kind, values in cells:
            session.append(
                "sheet_cells",
                [{"run": r, "name": name, "type": kind, "value": v} for r, v in zip(runs, values, strict=True)],
            )
        measured = {
            "run": np.repeat(runs, entry_count),
            "entry": np.tile(entries, run_count),
            "state": np.where(areas > 4 * AREA_SD, "PRESENT", "ABSENT"),
            "area": areas,
            "area_sd": AREA_SD * rng.lognormal(0, 0.1, len(areas)),
            "rt_s": np.tile(times_s, run_count) + rng.normal(0, 0.3, len(areas)),
        }
        session.append("measurements", repeated(first["measurements"], len(areas), **measured))


def speed(database: Path) -> None:
    baseline = hisdb_cost("sql", "select 1", "--db", database, repeats=2 * REPEATS)
    for label, arguments in COMMANDS.items():
        cost = hisdb_cost("history", *arguments, "--db", database, repeats=REPEATS)
        aim = "none" if "--correct-drift" in arguments else "5 or less"
        print_ratio(f'{label} / "select 1", CPU', cost.cpu_s, baseline.cpu_s, "s", aim)
        print_ratio(f'{label} / "select 1", wall', cost.wall_s, baseline.wall_s, "s", aim)


def error_rates(trials: int) -> None:
    """Half of the first group's amounts lie under their limits."""
    rng = np.random.default_rng(0)
    for label, (sizes, kind) in DESIGNS.items():
        groups = np.repeat(np.arange(len(sizes)), sizes)
        positions, pairs = groups / groups.max(), np.arange(len(groups)) % sizes[0] if kind == "paired" else None
        p_values, covered = [], []
        for shift in np.tile([0, 1.5], trials):  # in standard deviations
            logs = rng.normal(size=len(groups))
            logs = shift * positions + (logs if pairs is None else 0.6 * logs + 0.8 * rng.normal(size=sizes[0])[pairs])
            limits = rng.normal(0, 0.2, len(groups))
            readings = np.maximum(logs, limits), logs > limits
            e = trend_effect(*readings, positions) if kind == "trend" else group_effect(*readings, groups, 0, pairs)
            if not shift:
                p_values.append(1 if e.note else stats.f.sf(e.f_ratio, e.model_df, e.error_df))
            elif not e.note:
                miss = shift * (1 if kind == "trend" else e.level / groups.max()) - e.log_fold
                margin = stats.t.isf(0.025 / e.comparisons, e.log_fold_df) * e.log_fold_se
                covered.append(abs(miss) <= margin or np.sign(miss) == e.bound)
        under = ", ".join(f"p < {level}: {np.mean(np.array(p_values) < level):.3f}" for level in (0.05, 0.01))
        print(f"{label:28} with no difference, {under}; 95% intervals that hold the truth: {np.mean(covered):.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="a multiple of 100; 0 leaves out the speed")
    parser.add_argument("--entries", type=int, default=500)
    parser.add_argument("--trials", type=int, default=2000, help="for each error rate; 0 leaves them out")
    parser.add_argument("--keep", type=Path, help="build in this folder, or use the database that it already holds")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = options.keep or Path(scratch)
        if options.runs and not (work / "lab.hisdb").exists():
            work.mkdir(exist_ok=True)
            build(work, options.runs, options.entries)
        if options.runs:
            speed(work / "lab.hisdb")
    if options.trials:
        error_rates(options.trials)
