"""The default deconvolution beside CLEANUP, on fresh simulated runs of each kind.

    python benchmarks/deconvolution_accuracy.py [SEED]

Recall is the share of all compounds found with a spectral similarity of 0.9 or more. Precision is the share of
components that are a compound, reported once. The area error is the median over the compounds recalled.
"""

import sys

import numpy as np

from hisdb.algorithms.deconvolution import deconvolve
from hisdb.simulate import score_components
from hisdb.simulate.scoring import RECOVERED
from hisdb.simulate.trials import TRIALS

COMPOUNDS = 300


def main(seed):
    print(f"{'recall, precision, area error':30} {'unimodal (aim: 0.95, 0.96, 2.5%)':>34} {'cleanup':>22}")
    for number, (name, trial) in enumerate(TRIALS.items()):
        peaks, scans = trial.draw(COMPOUNDS, seed * len(TRIALS) + number)
        cells = []
        for algorithm in ("unimodal", "cleanup"):
            score = score_components(deconvolve(scans, {"algorithm": algorithm}).components, peaks)
            errors = score.area_error[score.similarity >= RECOVERED]
            cells.append(f"{score.recall:.3f}  {score.precision:.3f} {np.median(errors) if len(errors) else 1:6.1%}")
        print(f"{name:30} {cells[0]:>34} {cells[1]:>22}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
