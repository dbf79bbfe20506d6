"""From scores to the probability that a compound is the right one, when the right one may be absent.

1. A compound's closeness is -ln(1.1 - score) of its best spectrum, which spreads out the scores near 1.
2. That the right compound is among the candidates is logistic in the best closeness and the root of its margin
   over the next compound.
3. Candidates share that probability by a power law of how far each trails the best.

The four coefficients are fitted by maximum likelihood to trials in which a replicate spectrum is searched once with
its compound in the library and once without, so they assume even odds that the library holds the compound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.search.candidates import RIVALS, Candidates, best_of_compounds, find_candidates, ranks_within
from hisdb.algorithms.search.spectra import Spectra

SCORE_OFFSET = 1.1
TRAILING_SCALE = 0.3  # in closeness
MIN_OWN_COMPOUNDS = 100  # with replicates, for a library to calibrate itself
MAX_OWN_COMPOUNDS = 1000
PRIOR_PRECISION = 1.0  # of each coefficient about the built-in one, when a library calibrates itself
COPY_SCORE = 0.9999  # above this a replicate is taken for a copy of the same measurement


class Calibration(NamedTuple):
    sharpness: float
    intercept: float
    closeness: float
    margin: float


# From benchmarks/search_calibration.py, on the EI spectra of MassBank (Horai et al. 2010) under CC BY and CC BY-SA.
BUILT_IN = Calibration(sharpness=3.919, intercept=-4.534, closeness=2.078, margin=2.015)


class Trials(NamedTuple):
    """A row for each search, and a column for each candidate compound, the best first."""

    scores: Floats  # 0 where there are fewer candidates
    right: NDArray[np.bool_]
    weights: Floats  # a compound's trials sum to 2: one with it, one without
    compounds: Integers

    def at(self, chosen: NDArray) -> "Trials":
        return Trials(*(column[chosen] for column in self))


def probabilities(found: Candidates, compounds: Integers, calibration: Calibration) -> tuple[Floats, Floats]:
    """For each candidate, its compound's probability were it the best spectrum of it, and that of no candidate."""
    leaders = found.at(best_of_compounds(found, compounds))
    scores = _by_place(leaders.query, leaders.score, int(found.query.max(initial=-1)) + 1)
    shares, present = _shares_and_presence(scores, calibration)
    trailing = _closeness(scores[found.query, 0]) - _closeness(found.score)
    return (present * shares[:, 0])[found.query] * _odds_to_best(trailing, calibration), 1 - present[found.query]


def trial_probabilities(trials: Trials, calibration: Calibration) -> Floats:
    shares, present = _shares_and_presence(trials.scores, calibration)
    return shares * present[:, None]


def replicate_trials(library: Spectra, compounds: Integers, rows: Integers, queries: Spectra) -> Trials:
    """Search `queries`, made from these rows, with and without their compounds. One that has a copy is left out."""
    compounds = np.unique(compounds, return_inverse=True)[1]
    found = find_candidates(library, compounds, queries)
    found = found.at(found.row != rows[found.query])
    found = found.at(best_of_compounds(found, compounds))
    right = compounds[found.row] == compounds[rows[found.query]]
    with_it = _by_place(found.query, found.score, len(rows)), _by_place(found.query, right, len(rows))
    without = _by_place(found.query[~right], found.score[~right], len(rows)), np.zeros_like(with_it[1])
    usable = np.flatnonzero(~(with_it[1] & (with_it[0] > COPY_SCORE)).any(axis=1))
    tried = np.tile(compounds[rows[usable]], 2)
    scores, rights = (np.concatenate([a[usable], b[usable]]) for a, b in zip(with_it, without, strict=True))
    return Trials(scores, rights, 2 / np.bincount(tried)[tried], tried)


def fit(trials: Trials, prior_precision: float = 0.0) -> Calibration:
    """Newton's method on both parts, each of which is concave. The prior draws towards BUILT_IN."""
    present, closeness = trials.right.any(axis=1), _closeness(trials.scores)
    features, prior = _features(closeness), np.array(BUILT_IN)
    trailing = -np.log1p((closeness[:, :1] - closeness) / TRAILING_SCALE)
    coefficients = prior.copy()
    for _ in range(100):
        shares, expected = _shares_and_presence(trials.scores, Calibration(*coefficients))
        mean = (shares * trailing).sum(axis=1)
        gradient, curvature = np.zeros(4), np.zeros((4, 4))
        gradient[0] = trials.weights[present] @ (trailing[trials.right] - mean[present])
        curvature[0, 0] = trials.weights[present] @ ((shares * trailing**2).sum(axis=1) - mean**2)[present]
        gradient[1:] = features.T @ (trials.weights * (present - expected))
        curvature[1:, 1:] = features.T @ (features * (trials.weights * expected * (1 - expected))[:, None])
        gradient -= prior_precision * (coefficients - prior)
        step = np.linalg.solve(curvature + (prior_precision + 1e-9) * np.eye(4), gradient)
        coefficients += step / max(1.0, float(np.abs(step).max()))
        if np.abs(step).max() < 1e-6:
            break
    return Calibration(*coefficients.round(3).tolist())


def replicated_rows(compounds: Integers) -> Integers:
    """One spectrum, drawn with a fixed seed, of each compound that has several; at most MAX_OWN_COMPOUNDS."""
    rng = np.random.default_rng(0)
    order = rng.permutation(len(compounds))
    _, first, counts = np.unique(compounds[order], return_index=True, return_counts=True)
    return np.sort(rng.permutation(np.sort(order[first[counts > 1]]))[:MAX_OWN_COMPOUNDS])


def own_calibration(library: Spectra, compounds: Integers) -> tuple[Calibration, int] | None:
    """The coefficients for a library with enough replicates, and the number of compounds behind them."""
    rows = replicated_rows(compounds)
    trials = replicate_trials(library, compounds, rows, library.take(rows))
    count = len(trials.compounds) // 2
    if count < MIN_OWN_COMPOUNDS:
        return None
    fitted = fit(trials, PRIOR_PRECISION)
    # Spectra that share a name by accident teach that a better score is no better, which must not be learnt.
    return (fitted, count) if min(fitted.sharpness, fitted.closeness) > 0 else None


def _by_place(query: Integers, values: NDArray, query_count: int) -> NDArray:
    places = ranks_within(query)
    table, kept = np.zeros((query_count, RIVALS), dtype=values.dtype), places < RIVALS
    table[query[kept], places[kept]] = values[kept]
    return table


def _closeness(scores: Floats) -> Floats:
    return -np.log(SCORE_OFFSET - scores)


def _features(closeness: Floats) -> Floats:
    return np.stack([np.ones(len(closeness)), closeness[:, 0], np.sqrt(closeness[:, 0] - closeness[:, 1])], axis=1)


def _odds_to_best(trailing: Floats, calibration: Calibration) -> Floats:
    return (1 + trailing / TRAILING_SCALE) ** -calibration.sharpness


def _shares_and_presence(scores: Floats, calibration: Calibration) -> tuple[Floats, Floats]:
    closeness = _closeness(scores)
    odds = _odds_to_best(closeness[:, :1] - closeness, calibration) * (scores > 0)
    present = 1 / (1 + np.exp(-_features(closeness) @ calibration[1:]))
    return odds / np.maximum(odds.sum(axis=1, keepdims=True), 1), present
