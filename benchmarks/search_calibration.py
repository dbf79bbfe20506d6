"""Fit the built-in coefficients that turn scores into probabilities.

    python benchmarks/search_calibration.py

Needs HISDB_REFERENCE_DATA to name a folder with libraries/massbank/massbank_ei_open.msp.gz: the EI spectra of
MassBank under CC BY and CC BY-SA. search_accuracy.py tests the result on other compounds.
"""

import os
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from hisdb.algorithms.search import learning, probability, ranking
from hisdb.algorithms.search.candidates import Queries, find_candidates
from hisdb.algorithms.search.spectra import Spectra
from hisdb.readers.spectra import read_spectra

SIZES, QUERIES_PER_SIZE = (10, 30, 100), 1000


def massbank(name):
    folder = os.environ.get("HISDB_REFERENCE_DATA") or sys.exit(__doc__)
    return Path(folder) / "libraries" / "massbank" / f"{name}.msp.gz"


def compound(spectrum):
    return (spectrum["inchikey"] or "")[:14] or spectrum["accession"]


def as_spectra(records):
    points = (np.concatenate([record[column] for record in records]) for column in ("mz", "intensity"))
    return Spectra.from_points([len(record["mz"]) for record in records], *points)


def replicate_groups(records):
    """The rows of each compound that has several."""
    groups = defaultdict(list)
    for row, record in enumerate(records):
        groups[compound(record)].append(row)
    return [rows for rows in groups.values() if len(rows) > 1]


def as_they_are(spectra, rng):
    return Queries(spectra, [()] * len(spectra))


def selected_ions(spectra, rng):
    """As SIM shows them: three to five telling ions of the compound, in a group with those of up to four others."""
    telling = []
    for row in range(len(spectra)):
        one = spectra.between(row, row + 1)
        telling.append(one.mz[np.argsort(-one.mz * one.intensity)[: rng.integers(3, 6)]].tolist())
    groups = [
        sorted({mz for other in (row, *rng.integers(len(spectra), size=rng.integers(5))) for mz in telling[other]})
        for row in range(len(spectra))
    ]
    read = np.array([mz in groups[row] for row, mz in zip(spectra.owners().tolist(), spectra.mz.tolist(), strict=True)])
    shown = spectra.only(read & (spectra.intensity > 0.003 * spectra.base_peaks()[spectra.owners()]))
    return Queries(shown, [tuple((mz, mz) for mz in group) for group in groups])


def small_libraries(spectra, groups, size, rng, *, related, queries=QUERIES_PER_SIZE):
    """Rows of `size` compounds; and as queries, a replicate of each and as many others. `related` ones look alike."""
    firsts = spectra.take(np.array([rows[0] for rows in groups]))
    for _ in range(queries // (2 * size)):
        chosen = rng.choice(len(groups), 2 * size, replace=False)
        if related:
            nearest = find_candidates(firsts, np.arange(len(groups)), firsts.take(chosen[:1]), top=2 * size)
            chosen = rng.permutation(nearest.row[: 2 * size])
        asked, held = np.array([rng.choice(groups[k], 2, replace=False) for k in chosen]).T
        yield held[:size], asked


def trials(spectra, compounds, groups, shown, offset, rng):
    """Shortlists, which of their candidates are right, and a weight: for the whole library, then for small ones."""
    rows = np.array([row for rows in groups for row in rng.permutation(rows)[:3]])
    library, queries = learning.Library(spectra, compounds, np.zeros(len(spectra))), shown(spectra.take(rows), rng)
    yield *learning.trials_of(library, *learning.replicate_hits(library, rows, queries), queries, None, offset), 3
    for size in SIZES:
        for related in False, True:
            for held, asked in small_libraries(spectra, groups, size, rng, related=related):
                queries, small = shown(spectra.take(asked), rng), (spectra.take(held), np.arange(size))
                found = find_candidates(*small, queries.spectra, acquired=queries.acquired)
                lists = probability.shortlists(found, ranking.cosine_merits(found, offset), *small, queries.spectra)
                yield lists, lists.rows == np.arange(len(asked))[:, None], 1


def main():
    records = read_spectra(massbank("massbank_ei_open")).spectra.to_pylist()
    spectra, groups = as_spectra(records), replicate_groups(records)
    compounds, rng = np.unique(list(map(compound, records)), return_inverse=True)[1], np.random.default_rng(0)
    kinds = {
        probability.FULL_SCAN: {as_they_are: 1, learning.weakened: 0.5},
        probability.SELECTED_IONS: {selected_ions: 1},
    }
    for built_in, shares in kinds.items():
        made = [
            (*lists, right, np.full(len(right), weight * share))
            for shown, share in shares.items()
            for lists, right, weight in trials(spectra, compounds, groups, shown, built_in.score_offset, rng)
        ]
        *lists, right, weights = map(np.concatenate, zip(*made, strict=True))
        nothing = probability.Calibration((1, 0, 0), (0,) * len(probability.PRESENCE_TERMS), built_in.score_offset)
        terms = np.array(probability.SHARING_TERMS + probability.PRESENCE_TERMS)
        # The best merit is 0 until a library learns. Few ions can be a small molecule, so that too is left to it.
        unfitted = ["best merit", "logarithm of its number of ions"]
        if built_in is probability.SELECTED_IONS:  # which stand alone, and end high, without any noise
            unfitted += probability.PRESENCE_TERMS[-2:]
        precisions = np.where(np.isin(terms, unfitted), probability.FIXED, 1.0)
        fitted = probability.fit(probability.Shortlists(*lists), right, weights, nothing, precisions)
        print(f"fitted   {fitted}\nbuilt in {built_in}")


if __name__ == "__main__":
    main()
