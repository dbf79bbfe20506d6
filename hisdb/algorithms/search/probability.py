"""From scores and merits to the probability that a compound is the right one, when the right one may be absent.

1. That the right compound is among the candidates is logistic in `PRESENCE_TERMS`: above all the best score, and its
   margin over the next compound.
2. The candidates share that probability by a softmax of their merits and scores.

Both parts are fitted by maximum likelihood to trials in which half the compounds are absent from the library, so they
give the probability at even odds. sql/libraries then estimates the real odds from all the peaks of a run.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.search.candidates import RIVALS, Candidates, ranks_within
from hisdb.algorithms.search.ranking import SCORE_OFFSET, closeness
from hisdb.algorithms.search.spectra import Spectra

LIBRARY_COMPOUNDS = (10, 1000)  # from small to large; in a smaller library, a wide margin is worth more
CHANCE_SCORE = 0.25  # a lead over less than this proves nothing more
USUAL_SMALLEST_ION = 0.01  # of the base peak; a spectrum that ends above this is weak, and scores lower when right
FIXED = 1e9  # the precision that holds a coefficient at its prior
SIM_SCORE_OFFSET = 1.02  # over a few ions, many scores are near 1
PRESENCE_TERMS = (
    "constant",
    "closeness of the best score",
    "best score",
    "root of the margin",
    "margin x smallness of the library",
    "weakness of the spectrum",
    "best merit",
    "root of the margin in merit",
)


class Calibration(NamedTuple):
    sharing: tuple[float, ...]  # of merit, and of score
    presence: tuple[float, ...]  # of PRESENCE_TERMS
    score_offset: float = SCORE_OFFSET


# From benchmarks/search_calibration.py, on the EI spectra of MassBank (Horai et al. 2010) under CC BY and CC BY-SA.
FULL_SCAN = Calibration((0.775, 4.264), (-2.642, 3.19, -3.764, 2.343, 0.967, 0.752, 0.0, 0.158))
SELECTED_IONS = Calibration((0.576, 1.985), (-1.965, 1.502, -3.519, 1.171, 0.575, -0.051, 0.0, 0.315), SIM_SCORE_OFFSET)


class Shortlists(NamedTuple):
    """A row for each query, and a column for each candidate compound, the one of most merit first."""

    scores: Floats  # 0 where there are fewer candidates
    merits: Floats
    rows: Integers  # in the library; -1 where there are fewer
    smallness: Floats  # of the library
    weakness: Floats  # of the query

    def at(self, chosen: NDArray[np.bool_] | Integers) -> "Shortlists":
        scores, merits, rows, smallness, weakness = self
        return Shortlists(scores[chosen], merits[chosen], rows[chosen], smallness[chosen], weakness[chosen])


def shortlists(
    found: Candidates, merits: Floats, compounds: Integers, queries: Spectra, library_size: int
) -> Shortlists:
    """Each compound is there by its spectrum of most merit. `library_size` is in compounds."""
    order = np.lexsort((-merits, found.query))
    order = order[ranks_within(found.query[order] * len(compounds) + compounds[found.row[order]]) == 0]
    order = order[ranks_within(found.query[order]) < RIVALS]
    cells, shape = (found.query[order], ranks_within(found.query[order])), (len(queries), RIVALS)
    scores, ranked, rows = np.zeros(shape), np.zeros(shape), np.full(shape, -1)
    scores[cells], ranked[cells], rows[cells] = found.score[order], merits[order], found.row[order]
    smallness = np.full(len(queries), np.log(LIBRARY_COMPOUNDS[1] / np.clip(library_size, *LIBRARY_COMPOUNDS)))
    weakness = np.log(np.maximum(queries.smallest_ions() / USUAL_SMALLEST_ION, 1))
    return Shortlists(scores, ranked, rows, smallness, weakness)


def probabilities(
    found: Candidates, merits: Floats, lists: Shortlists, calibration: Calibration
) -> tuple[Floats, Floats]:
    """For each candidate, its compound's probability were it the best spectrum of it, and that of no candidate."""
    present, first = _presence(lists, calibration), _shares(lists, calibration)[:, 0]
    lead = np.stack([lists.merits[found.query, 0] - merits, lists.scores[found.query, 0] - found.score], axis=1)
    return (present * first)[found.query] * np.exp(-lead @ calibration.sharing), 1 - present[found.query]


def shortlist_probabilities(lists: Shortlists, calibration: Calibration) -> Floats:
    return _shares(lists, calibration) * _presence(lists, calibration)[:, None]


def fit(
    lists: Shortlists, right: NDArray[np.bool_], weights: Floats, prior: Calibration, precisions: Floats
) -> Calibration:
    """Newton's method on both parts, each of which is concave. `precisions` draw the coefficients towards `prior`."""
    present, terms = np.asarray(right.any(axis=1)), _presence_terms(lists, prior.score_offset)
    sharing = np.stack([lists.merits, lists.scores], axis=2)[present]
    start = np.array([*prior.sharing, *prior.presence], dtype=np.float64)
    coefficients, fitted = start.copy(), prior
    for _ in range(100):
        shares, expected = _shares(lists.at(present), fitted), _presence(lists, fitted)
        centred = sharing - np.einsum("qc,qck->qk", shares, sharing)[:, None]
        gradient = np.concatenate(
            [weights[present] @ centred[right[present]], (weights * (present - expected)) @ terms]
        )
        curvature = np.diag(precisions)
        curvature[:2, :2] += np.einsum("qc,qck,qcl->kl", shares * weights[present, None], centred, centred)
        curvature[2:, 2:] += terms.T @ (terms * (weights * expected * (1 - expected))[:, None])
        step = np.linalg.solve(curvature, gradient - precisions * (coefficients - start))
        coefficients += step / max(1.0, float(np.abs(step).max()))
        values = tuple(coefficients.round(3).tolist())
        before, fitted = fitted, Calibration(values[:2], values[2:], prior.score_offset)
        if fitted == before:
            break
    if fitted.sharing[1] < 0:  # which would let a far lower score rank higher
        fixed = np.where(np.arange(len(start)) == 1, FIXED, precisions)
        return fit(lists, right, weights, prior._replace(sharing=(prior.sharing[0], 0.0)), fixed)
    return fitted


def _presence_terms(lists: Shortlists, score_offset: float) -> Floats:
    second, best = np.sort(lists.scores, axis=1)[:, -2:].T
    margin = np.maximum(best - np.maximum(second, CHANCE_SCORE), 0)
    lead = np.where(second > 0, lists.merits[:, 0] - lists.merits[:, 1], 0)
    terms = np.ones(len(best)), closeness(best, score_offset), best, np.sqrt(margin), margin * lists.smallness
    return np.stack([*terms, lists.weakness, lists.merits[:, 0], np.sqrt(lead)], axis=1)


def _presence(lists: Shortlists, calibration: Calibration) -> Floats:
    log_odds = _presence_terms(lists, calibration.score_offset) @ calibration.presence
    present: Floats = 1 / (1 + np.exp(-log_odds.clip(-15, 15)))
    return present


def _shares(lists: Shortlists, calibration: Calibration) -> Floats:
    log_odds = np.where(
        lists.rows >= 0, calibration.sharing[0] * lists.merits + calibration.sharing[1] * lists.scores, -1e3
    )
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    shares: Floats = odds / odds.sum(axis=1, keepdims=True)
    return shares
