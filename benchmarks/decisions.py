"""What a decision costs, and what 10,000 of them cost `profiles` and `compare`, in CPU seconds of whole commands.

Seven simulated runs of 300 components are ingested, and six make a history. The other runs are copies of their stored
rows. Every run gets an equal share of the decisions: names, drops, merges and reviews of flags.
"""

import argparse
import shutil
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from measure import hisdb_cost, print_ratio

import hisdb
from hisdb.session import Session
from hisdb.simulate import Instrument, random_mixture, replicate, simulate_scans
from hisdb.simulate.writers import write_andi
from hisdb.workflows.decisions.applying import reapply_decisions, replay
from hisdb.workflows.decisions.trail import Decision, as_row

COMPONENTS, ORIGINALS, REPEATS = 300, 7, 3
INSTRUMENT = Instrument(start_s=60, end_s=1560)


def build(folder: Path, runs: int) -> Path:
    mixture = random_mixture(COMPONENTS, INSTRUMENT, fwhm_s=2.5, area_range=(2e5, 1e7))
    for k in range(ORIGINALS):
        write_andi(folder / f"run_{k}.cdf", simulate_scans(replicate(mixture, k), INSTRUMENT, k))
    with hisdb.open(folder / "plain") as db:
        db.ingest(str(folder / "*.cdf"), jobs=1)
        db.history.add("usual", "run_[1-9]")
    names = pa.table({"copy": [f"copy_{k}" for k in range(ORIGINALS, runs)]})
    with closing(Session(folder / "plain")) as session, session.write("benchmark"):
        for table in ("runs", "deconvolutions", "components"):
            copies = f"select t.* replace (copy as run) from stored.{table} as t, names where t.run = 'run_0'"
            session.append(table, session.table(copies, names=names))
    return folder / "plain"


def decide(database: Path, count: int) -> None:
    chance, rows = np.random.default_rng(0), []
    with closing(Session(database)) as session, session.write("benchmark"):
        runs = session.rows("select run, sha256 from stored.runs")
        for run in runs:
            peaks = replay(session, run["run"]).peaks[20:]
            for k in chance.choice(len(peaks) // 2, count // len(runs), replace=False):
                action = chance.choice(["name", "drop", "merge", "dismiss"], p=[0.4, 0.3, 0.1, 0.2])
                places = [peak.place for peak in peaks[2 * k : 2 * k + 1 + (action == "merge")]]
                made = Decision("peak", action, action, run["run"], places=places, name=f"compound {k}")
                made = replace(made, decision=len(rows) + 1, details={"made_in": [None] * len(places)})
                if action == "dismiss":
                    flag = {"status": "NEW", "main_mz": [57]}
                    made = replace(made, subject="flag", history="usual", from_s=0, to_s=1, details=flag)
                rows.append(as_row(made) | {"run_sha256": run["sha256"]})
        session.append("decisions", rows)
        reapply_decisions(session, [run["run"] for run in runs])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--decisions", type=int, default=10_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        plain = build(Path(folder), options.runs)
        decided = shutil.copytree(plain, Path(folder, "decided"))
        decide(decided, options.decisions)
        for label, command in {
            "one run's profiles": ["sql", "from profiles where run = 'run_0'"],
            "all profiles": ["sql", "from profiles", "--format", "parquet"],
            "compare": ["compare", "run_0", "--history", "usual"],
        }.items():
            costs = [[hisdb_cost(*command, "--db", db).cpu_s for db in (decided, plain)] for _ in range(REPEATS)]
            print_ratio(f"{label}, {options.decisions:,} decisions / none", *np.min(costs, axis=0), "s", "under 1.2")

        least_s = hisdb_cost("sql", "select 1", "--db", decided, repeats=REPEATS).cpu_s
        with hisdb.open(decided) as db:
            at = db.peaks.list("run_0")["rt_s"][5].as_py() / 60
            last = len(db.decisions.list())
        for command in (
            ["peaks", "name", "run_0", "ours", "--at", at],
            ["peaks", "drop", "run_0", "--at", at],
            ["peaks", "merge", "run_0", "--component", 1, "--component", 2],
            ["peaks", "integrate", "run_0", "--at", at, "--from", at - 0.05, "--to", at + 0.05],
            ["review", "run_0", "--sign-off"],
        ):
            costs = []
            for _ in range(REPEATS - 1):
                copy = shutil.copytree(decided, Path(folder, "copy"))
                costs.append(
                    [hisdb_cost(*words, "--db", copy).cpu_s for words in (command, ["decisions", "undo", last + 1])]
                )
                shutil.rmtree(copy)
            aim = "at most 2, plus the refit" if "integrate" in command else "at most 2"
            doing_s, undoing_s = np.min(costs, axis=0)
            print_ratio(f"{' '.join(command[:2])} / select 1", doing_s, least_s, "s", aim)
            print_ratio("  its undo / select 1", undoing_s, least_s, "s", "at most 2")


if __name__ == "__main__":
    main()
