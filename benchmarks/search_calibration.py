"""Fit the coefficients that turn scores into probabilities, and test them on compounds that the fit has not seen.

    python benchmarks/search_calibration.py

Needs HISDB_REFERENCE_DATA to name a folder with libraries/massbank/massbank_ei_open.msp.gz: the EI spectra of
MassBank under CC BY and CC BY-SA. If massbank_ei.msp.gz is beside it, its other compounds are a second test.
"""

import os
import random
import sys
import tempfile
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hisdb.algorithms.search import probability
from hisdb.algorithms.search.candidates import find_candidates, ranks_within
from hisdb.algorithms.search.spectra import Spectra
from hisdb.readers.spectra import read_spectra
from hisdb.session import Session
from hisdb.workflows.libraries.contents import import_library, write_msp

FOLDS = 5

_NAMES = """
with unknowns as (
    select * replace (unknown::struct(
        mz integer[], intensity double[], acquired_mz struct(low integer, high integer)[],
        ri double, ri_scale varchar, column_class varchar, program varchar
    ) as unknown)
    from given
)
from names_of('unknowns', 'half', null, null)
"""


def massbank(name):
    folder = os.environ.get("HISDB_REFERENCE_DATA") or sys.exit(__doc__)
    return Path(folder) / "libraries" / "massbank" / f"{name}.msp.gz"


def compound(spectrum):
    return (spectrum["inchikey"] or "")[:14] or spectrum["accession"]


def load(path):
    table = read_spectra(path).spectra
    points = (pc.list_flatten(table[column]).to_numpy() for column in ("mz", "intensity"))
    spectra = Spectra.from_points(pc.list_value_length(table["mz"]).to_numpy(), *points)
    identifiers = table.select(["inchikey", "accession"]).to_pylist()
    return spectra, np.array(list(map(compound, identifiers)))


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
    summarize(f"{label} ({len(set(trials.compounds))} compounds)", predicted, trials.right[:, 0], trials.weights)


def summarize(label, predicted, right, weights=None):
    weights = np.ones(len(right)) if weights is None else weights
    named = {limit: predicted >= limit for limit in (0.5, 0.8)}
    print(
        f"{label}: calibration error {calibration_error(predicted, right, weights):.3f}, "
        f"Brier score {np.average((predicted - right) ** 2, weights=weights):.3f}, "
        + ", ".join(
            f"right from {k}: {np.average(right[v], weights=weights[v]):.1%}" for k, v in named.items() if v.any()
        ),
        flush=True,
    )


def small_library(spectra, keys, size, rng):
    """`size` compounds drawn at random, a spectrum of each; and as queries, a replicate of each and as many others."""
    groups = [np.flatnonzero(keys == key) for key in rng.choice(replicated(keys), 2 * size, replace=False)]
    queries, library = np.array([rng.choice(group, 2, replace=False) for group in groups]).T
    found = find_candidates(spectra.take(library[:size]), np.arange(size), spectra.take(queries))
    best = ranks_within(found.query) == 0
    predicted = probability.probabilities(found, np.arange(size), probability.BUILT_IN)[0]
    return predicted[best], (found.row == found.query)[best]


def replicated(keys):
    distinct, counts = np.unique(keys, return_counts=True)
    return distinct[counts > 1]


def as_a_user(seed):
    """One replicate of each compound, through import and search, with half of those compounds out of the library."""
    chance, groups, queries, library = random.Random(seed), defaultdict(list), [], []
    for spectrum in read_spectra(massbank("massbank_ei")).spectra.to_pylist():
        groups[compound(spectrum)].append(spectrum)
    for group in groups.values():
        if len(group) > 1:
            queries.append(group.pop(chance.randrange(len(group))))
            group = group * (chance.random() < 0.5)
        library += group
    blank = {"acquired_mz": [], "ri": None, "ri_scale": None, "column_class": None, "program": None}
    unknowns = [
        {"owner": "", "item": item, "rt_s": 0, "ri": 0, "rel_conc": 0, "is_sim": False}
        | {"unknown": {"mz": query["mz"], "intensity": query["intensity"]} | blank}
        for item, query in enumerate(queries)
    ]
    with tempfile.TemporaryDirectory() as name, closing(Session(Path(name) / "lab.hisdb")) as session:
        write_msp(library, Path(name) / "library.msp")
        import_library(session, Path(name) / "library.msp", "half")
        rows = session.rows(_NAMES, given=pa.Table.from_pylist(unknowns))
    rows = [(row, queries[row["item"]]) for row in rows if row["spectrum"]]
    right = np.array([compound(library[row["spectrum"] - 1]) == compound(query) for row, query in rows])
    summarize(f"imported and searched, seed {seed}", np.array([row["probability"] for row, _ in rows]), right)
    formulas = [row["formula"] == query["formula"] for row, query in rows if row["status"] == "isomers"]
    print(f"  the formula is right for {np.mean(formulas):.0%} of {len(formulas)} with the status isomers")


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

    print("(aims: calibration error at most 0.05, Brier score at most 0.17)")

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
        rng = np.random.default_rng(0)
        for size in (10, 100, 500):
            draws = [small_library(*everything, size, rng) for _ in range(1500 // size)]
            summarize(f"libraries of {size} compounds", *map(np.concatenate, zip(*draws, strict=True)))
        for seed in (2, 3):
            as_a_user(seed)


if __name__ == "__main__":
    main()
