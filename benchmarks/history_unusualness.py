"""Whether unusualness is calibrated: python benchmarks/history_unusualness.py FILES

A third of the runs at a time is left out, and ranked among the rest, in three shuffles. Like runs should fall evenly
over the ranks.
"""

import argparse
import logging
import tempfile
from pathlib import Path

import numpy as np

import hisdb

FOLDS, SHUFFLES = 3, 3

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="+", help="files, folders or globs of nine or more like runs")
    logging.getLogger("hisdb").setLevel(logging.ERROR)
    chance, places = np.random.default_rng(1), []
    with tempfile.TemporaryDirectory() as scratch, hisdb.open(Path(scratch) / "lab.hisdb") as db:
        runs = sorted(filter(None, db.ingest(parser.parse_args().paths, jobs=1)["run"].to_pylist()))
        folds = [order[k::FOLDS].tolist() for order in map(chance.permutation, [runs] * SHUFFLES) for k in range(FOLDS)]
        for number, left_out in enumerate(folds):
            db.history.add(f"fold {number}", [run for run in runs if run not in left_out])
            rows = {row["run"]: row for row in db.compare(left_out, history=f"fold {number}").to_pylist()}
            places += [
                (row["unusualness"], (row["unusualness_rank"] - 0.5) / (row["member_count"] + 1), run)
                for run, row in rows.items()
            ]
    scores, shares, _ = zip(*places, strict=True)
    print("most unusual:", ", ".join(f"{run} {score:.2f}" for score, _, run in sorted(places)[:-7:-1]))
    print(
        f"median unusualness {np.median(scores):.2f}; in each quarter of the ranks", np.histogram(shares, 4, (0, 1))[0]
    )
