"""GETID beside the cosine, on simulated isomers that elute together and differ in a few ions.

    python benchmarks/search_getid.py

Each family has four isomers, in which five ions differ. Every spectrum has counting noise, a tilt along the mass axis
as tuning gives, and a scatter of each ion: either 3% for all, or from 1% to 25% by ion, since Adams et al. (1979) found
some ions steady and others not. The library has five replicates of each isomer, as theirs had.
"""

import itertools

import numpy as np

from hisdb.algorithms.getid import Replicates, getid
from hisdb.algorithms.signal.similarity import cosine_rows, spectrum_matrix
from hisdb.simulate import random_spectrum

FAMILIES, ISOMERS, REPLICATES, UNKNOWNS, DIFFERING_IONS = 100, 4, 5, 5, 5
MASSES = np.arange(301)
NOISE_FACTOR, TILT_SD = 2.0, 0.05
ALIKE, UNLIKE = (0.03, 0.03), (0.01, 0.25)  # the least and the largest scatter of an ion


def family(rng, difference):
    parent = spectrum_matrix([random_spectrum(rng, mz_range=(41, 204))], MASSES[-1], np.float64)[0]
    isomers = np.tile(parent, (ISOMERS, 1))
    for isomer in isomers:
        isomer[rng.choice(np.flatnonzero(parent >= 2), DIFFERING_IONS, replace=False)] *= np.exp(
            rng.choice([-difference, difference], DIFFERING_IONS)
        )
    return isomers


def measured(rng, isomers, copies, base_counts, scatter):
    """`copies` of each isomer in turn, in percent of the base peak."""
    spectra = np.repeat(isomers, copies, axis=0)
    tilt = (np.maximum(MASSES, 1) / 93) ** rng.normal(0, TILT_SD, (len(spectra), 1))
    counts = base_counts / 100 * spectra * tilt * rng.lognormal(0, scatter, spectra.shape)
    counts = np.maximum(counts + NOISE_FACTOR * np.sqrt(counts) * rng.standard_normal(counts.shape), 0)
    return 100 * counts / counts.max(axis=1, keepdims=True)


def accuracies(difference, base_counts, scatters, families=FAMILIES):
    """Of GETID, and of the plain and the weighted cosine against the best replicate."""
    rng, right = np.random.default_rng(0), []
    for _ in range(families):
        isomers = family(rng, difference)
        scatter = np.exp(rng.uniform(*np.log(scatters), len(MASSES)))
        known = measured(rng, isomers, REPLICATES, 100_000, scatter)
        unknowns = measured(rng, isomers, UNKNOWNS, base_counts, scatter)
        grouped = known.reshape(ISOMERS, REPLICATES, -1)
        library = Replicates(np.full(ISOMERS, REPLICATES), grouped.sum(axis=1), (grouped**2).sum(axis=1))
        answers = [[getid(unknown, library, np.arange(ISOMERS)).compound for unknown in unknowns]]
        for powers in ((0, 1), ()):
            answers.append(
                (cosine_rows(unknowns, *powers) @ cosine_rows(known, *powers).T).argmax(axis=1) // REPLICATES
            )
        right.append((np.array(answers) == np.repeat(np.arange(ISOMERS), UNKNOWNS)).mean(axis=1))
    return np.mean(right, axis=0)


def main():
    print("ions differ by  base peak  scatter   GETID  plain cosine  weighted cosine")
    for difference in (0.1, 0.2):
        for scatters, base_counts in itertools.product((ALIKE, UNLIKE), (100_000, 10_000)):
            own, plain, weighted = accuracies(difference, base_counts, scatters)
            case = f"{difference:14.0%}  {base_counts:9,}  {'3%' if scatters == ALIKE else '1-25%':>7}"
            print(f"{case}  {own:6.1%}  {plain:12.1%}  {weighted:15.1%}")


if __name__ == "__main__":
    main()
