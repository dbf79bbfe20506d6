"""Whether unusualness is calibrated: python benchmarks/history_unusualness.py FILES

A third of the runs at a time is left out, and ranked among the rest. Like runs should fall evenly over the ranks.
"""

import argparse
import logging
import tempfile
from pathlib import Path

import numpy as np
import scipy.stats

import hisdb

FOLDS = 3

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="+", help="files, folders or globs of nine or more like runs")
    logging.getLogger("hisdb").setLevel(logging.ERROR)
    chance, places = np.random.default_rng(1), {}
    with tempfile.TemporaryDirectory() as scratch, hisdb.open(Path(scratch) / "lab.hisdb") as db:
        runs = chance.permutation(sorted(db.ingest(parser.parse_args().paths, jobs=1)["run"].to_pylist())).tolist()
        for fold in range(FOLDS):
            db.history.add(f"fold {fold}", [run for run in runs if run not in runs[fold::FOLDS]])
            for row in db.compare(runs[fold::FOLDS], history=f"fold {fold}").to_pylist():
                places[row["run"]] = row["unusualness"], (row["unusualness_rank"] - 0.5) / (row["member_count"] + 1)
    scores, shares = np.array(list(places.values())).T
    print("most unusual:", ", ".join(f"{run} {places[run][0]:.2f}" for run in sorted(places, key=places.get)[:-4:-1]))
    print(
        f"median unusualness {np.median(scores):.2f}; runs in each quarter of the ranks",
        np.histogram(shares, 4, (0, 1))[0],
    )
    print(f"Kolmogorov-Smirnov p against an even spread: {scipy.stats.kstest(shares, 'uniform').pvalue:.2f}")
