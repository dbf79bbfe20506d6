"""Fit the coefficients that turn scores into probabilities, and test them on compounds that the fit has not seen.

    python benchmarks/search_calibration.py

Needs HISDB_REFERENCE_DATA to name a folder with libraries/massbank/massbank_ei_open.msp.gz: the EI spectra of
MassBank under CC BY and CC BY-SA. If massbank_ei.msp.gz is beside it, its other compounds are a second test.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from hisdb.algorithms.search import probability
from hisdb.algorithms.search.candidates import ranks_within
from hisdb.algorithms.search.spectra import Spectra
from hisdb.readers.spectra import read_spectra

FOLDS = 5


def massbank(name):
    folder = os.environ.get("HISDB_REFERENCE_DATA") or sys.exit(__doc__)
    return Path(folder) / "libraries" / "massbank" / f"{name}.msp.gz"


def load(path):
    table = read_spectra(path).spectra
    points = (pc.list_flatten(table[column]).to_numpy() for column in ("mz", "intensity"))
    spectra = Spectra.from_points(pc.list_value_length(table["mz"]).to_numpy(), *points)
    identifiers = table.select(["inchikey", "accession"]).to_pylist()
    return spectra, np.array([(row["inchikey"] or "")[:14] or row["accession"] for row in identifiers])


def weakened(spectra, ions):
    """What is left of each spectrum near the noise: a few of its ions, mostly the largest."""
    noisy = spectra.intensity * np.random.default_rng(0).lognormal(0, 0.2, len(spectra.mz))
    owners, order = spectra.owners(), np.argsort(-noisy)
    kept = np.sort(order[ranks_within(owners[order]) < ions])
    return Spectra.from_points(np.bincount(owners[kept], minlength=len(spectra)), spectra.mz[kept], noisy[kept])


def all_trials(spectra, keys, excluded=(), ions=None):
    _, compounds, counts = np.unique(keys, return_inverse=True, return_counts=True)
    rows = np.flatnonzero((counts[compounds] > 1) & ~np.isin(keys, excluded))
    queries = weakened(spectra.take(rows), ions) if ions else spectra.take(rows)
    return probability.replicate_trials(spectra, compounds, rows, queries)


def calibration_error(predicted, right, weights):
    """The mean gap between what is predicted and what happens, over ten bins."""
    bins = np.minimum((10 * predicted).astype(int), 9)
    return np.abs(np.bincount(bins, weights * (predicted - right))).sum() / weights.sum()


def report(label, trials, predicted):
    right, weights = trials.right[:, 0], trials.weights
    named = {limit: predicted >= limit for limit in (0.5, 0.8)}
    print(
        f"{label} ({len(set(trials.compounds))} compounds): "
        f"calibration error {calibration_error(predicted, right, weights):.3f}, "
        f"Brier score {np.average((predicted - right) ** 2, weights=weights):.3f}, "
        + ", ".join(
            f"right from {k}: {np.average(right[v], weights=weights[v]):.1%}" for k, v in named.items() if v.any()
        )
    )


def main():
    spectra, keys = load(massbank("massbank_ei_open"))
    trials = all_trials(spectra, keys)
    fitted = probability.fit(trials)
    print(f"fitted   {fitted}\nbuilt in {probability.BUILT_IN}")

    folds = np.random.default_rng(0).integers(FOLDS, size=len(keys))[trials.compounds]
    predicted = np.zeros(len(folds))
    for fold in range(FOLDS):
        others = probability.fit(trials.at(folds != fold))
        predicted[folds == fold] = probability.trial_probabilities(trials.at(folds == fold), others)[:, 0]
    report("open spectra, cross-validated by compound", trials, predicted)
    report("  the score taken as a probability", trials, trials.scores[:, 0])

    if massbank("massbank_ei").exists():
        everything = load(massbank("massbank_ei"))
        unseen = all_trials(*everything, excluded=keys)
        report("all spectra, other compounds", unseen, probability.trial_probabilities(unseen, fitted)[:, 0])
        for ions in (10, 5, 3):
            weak = all_trials(*everything, excluded=keys, ions=ions)
            report(f"  cut to {ions} ions", weak, probability.trial_probabilities(weak, fitted)[:, 0])
        own = probability.fit(unseen.at(unseen.compounds % 2 == 0), probability.PRIOR_PRECISION)
        rest = unseen.at(unseen.compounds % 2 == 1)
        report("  half, calibrated on the other half", rest, probability.trial_probabilities(rest, own)[:, 0])


if __name__ == "__main__":
    main()
