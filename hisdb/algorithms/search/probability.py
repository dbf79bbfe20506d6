"""From scores and merits to the probability that a compound is the right one, when the right one may be absent.

1. That the right compound is among the candidates is logistic in `PRESENCE_TERMS`: above all the best score, its
   margins over other compounds, and how much of the query is noise, which lowers the score of a right hit.
2. The candidates share that probability by a softmax of their merits and scores.

Both parts are fitted by maximum likelihood to trials, weighted so that half of them hold the right compound. So they
give the probability at even odds. sql/libraries then estimates the real odds from all the peaks of a run.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.search.candidates import RIVALS, Candidates, ranks_within
from hisdb.algorithms.search.ranking import SCORE_OFFSET, closeness
from hisdb.algorithms.search.scores import reverse_cosines
from hisdb.algorithms.search.spectra import MZ_LIMIT, Spectra

LIBRARY_COMPOUNDS = (10, 1000)  # from small to large; in a smaller library, a wide margin is worth more
CHANCE_SCORE = 0.25  # a lead over less than this proves nothing more
USUAL_SMALLEST_ION = 0.01  # of the base peak; a spectrum that ends above this is weak, and scores lower when right
ISOTOPE_REACH = 2  # masses; a fragment has isotope peaks and neighbours this near, and a stray ion seldom has
FIXED = 1e9  # the precision that holds a coefficient at its prior
SIM_SCORE_OFFSET = 1.005  # over a few ions, many scores are near 1
REVERSE_OFFSET = 1.02  # so are reverse scores
SHARING_TERMS = ("merit", "score", "root of the lag in merit")  # the root is for right hits that are far behind
PRESENCE_TERMS = (
    "constant",
    "closeness of the best score",
    "best score",
    "root of the margin",
    "root of the margin over the fifth compound",  # a few isomers that tie can still stand out from the rest
    "margin x smallness of the library",
    "best merit",
    "root of the margin in merit",
    "closeness of the first hit's reverse score",
    "weakness of the spectrum",
    "logarithm of its number of ions",
    "its length in isolated ions",
    "that length x the logarithm of its number of ions",  # among few ions, a true fragment may stand alone
    "weakness x closeness of the reverse score",  # noise spares that score, so a weak spectrum is judged more by it
)


class Calibration(NamedTuple):
    sharing: tuple[float, ...]  # of SHARING_TERMS
    presence: tuple[float, ...]  # of PRESENCE_TERMS
    score_offset: float = SCORE_OFFSET


# From benchmarks/search_calibration.py, on the EI spectra of MassBank (Horai et al. 2010) under CC BY and CC BY-SA.
FULL_SCAN = Calibration(
    (0.786, 4.05, 0.0),
    (-3.089, 2.178, -4.268, 1.018, 1.717, 0.877, 0.0, 0.288, 0.678, -0.133, 0.0, -0.985, 0.81, 0.408),
)
SELECTED_IONS = Calibration(
    (0.455, 3.455, 0.0),
    (-2.92, 0.906, -2.881, 0.135, 1.95, 0.506, 0.0, 0.212, 0.709, -0.073, 0.0, 0.735, 0.0, 0.0),
    SIM_SCORE_OFFSET,
)


class Shortlists(NamedTuple):
    """A row for each query, and a column for each candidate compound, the one of most merit first."""

    scores: Floats  # 0 where there are fewer candidates
    merits: Floats
    rows: Integers  # in the library; -1 where there are fewer
    smallness: Floats  # of the library
    reverse: Floats  # the reverse score of the first candidate
    traits: Floats  # of the query: its weakness, the logarithm of its number of ions, and its length in isolated ions

    def at(self, chosen: NDArray[np.bool_] | Integers) -> "Shortlists":
        scores, merits, rows, *of_queries = self
        return Shortlists(scores[chosen], merits[chosen], rows[chosen], *(part[chosen] for part in of_queries))


def shortlists(
    found: Candidates, merits: Floats, library: Spectra, compounds: Integers, queries: Spectra
) -> Shortlists:
    """Each compound is there by its spectrum of most merit. `compounds` are counted from 0."""
    order = np.lexsort((-merits, found.query))
    order = order[ranks_within(found.query[order] * len(compounds) + compounds[found.row[order]]) == 0]
    order = order[ranks_within(found.query[order]) < RIVALS]
    cells, shape = (found.query[order], ranks_within(found.query[order])), (len(queries), RIVALS)
    scores, ranked, rows = np.zeros(shape), np.zeros(shape), np.full(shape, -1)
    scores[cells], ranked[cells], rows[cells] = found.score[order], merits[order], found.row[order]
    smallness = np.full(len(queries), np.log(LIBRARY_COMPOUNDS[1] / np.clip(compounds.max() + 1, *LIBRARY_COMPOUNDS)))
    reverse = reverse_cosines(queries, library.take(rows[:, 0].clip(0)))
    return Shortlists(scores, ranked, rows, smallness, reverse, _traits(queries))


def probabilities(
    found: Candidates, merits: Floats, lists: Shortlists, calibration: Calibration
) -> tuple[Floats, Floats]:
    """For each candidate, its compound's probability were it the best spectrum of it, and that of no candidate."""
    present, first = _presence(lists, calibration), _shares(lists, calibration)[:, 0]
    lag = _sharing_terms(merits - lists.merits[found.query, 0], found.score - lists.scores[found.query, 0])
    return (present * first)[found.query] * np.exp(lag @ calibration.sharing), 1 - present[found.query]


def shortlist_probabilities(lists: Shortlists, calibration: Calibration) -> Floats:
    return _shares(lists, calibration) * _presence(lists, calibration)[:, None]


def fit(
    lists: Shortlists, right: NDArray[np.bool_], weights: Floats, prior: Calibration, precisions: Floats
) -> Calibration:
    """Newton's method on both parts, each of which is concave. `precisions` draw the coefficients towards `prior`."""
    present, terms = np.asarray(right.any(axis=1)), _presence_terms(lists, prior.score_offset)
    sharing, count = _sharing_terms(lists.merits - lists.merits[:, :1], lists.scores)[present], len(SHARING_TERMS)
    # Trials whose compound is held, but missed, would tilt the odds by as much as this library's replicates differ.
    even = weights * weights.sum() / 2 / np.where(present, weights @ present, weights @ ~present)
    start = np.array([*prior.sharing, *prior.presence], dtype=np.float64)
    coefficients, fitted = start.copy(), prior
    for _ in range(100):
        shares, expected = _shares(lists.at(present), fitted), _presence(lists, fitted)
        centred = sharing - np.einsum("qc,qck->qk", shares, sharing)[:, None]
        gradient = np.concatenate([weights[present] @ centred[right[present]], (even * (present - expected)) @ terms])
        curvature = np.diag(precisions)
        curvature[:count, :count] += np.einsum("qc,qck,qcl->kl", shares * weights[present, None], centred, centred)
        curvature[count:, count:] += terms.T @ (terms * (even * expected * (1 - expected))[:, None])
        step = np.linalg.solve(curvature, gradient - precisions * (coefficients - start))
        coefficients += step / max(1.0, float(np.abs(step).max()))
        values = tuple(coefficients.round(3).tolist())
        before, fitted = fitted, Calibration(values[:count], values[count:], prior.score_offset)
        if fitted == before:
            break
    for term in range(1, count):
        if fitted.sharing[term] < 0:  # which would let a worse hit rank higher
            start[term], fixed = 0, np.where(np.arange(len(start)) == term, FIXED, precisions)
            return fit(lists, right, weights, prior._replace(sharing=tuple(start[:count].tolist())), fixed)
    return fitted


def _traits(queries: Spectra) -> Floats:
    weakness = np.log(np.maximum(queries.smallest_ions() / USUAL_SMALLEST_ION, 1))
    apart = np.diff(queries.owners() * 2 * MZ_LIMIT + queries.mz, prepend=-np.inf, append=np.inf) > ISOTOPE_REACH
    isolated = np.sqrt(queries.sums((queries.weights() * (apart[:-1] & apart[1:])) ** 2))
    return np.stack([weakness, np.log(np.diff(queries.offsets).clip(1)), isolated], axis=1)


def _sharing_terms(merits: Floats, scores: Floats) -> Floats:
    """`merits` are counted from the first candidate's."""
    return np.stack([merits, scores, -np.sqrt(np.abs(merits))], axis=-1)


def _presence_terms(lists: Shortlists, score_offset: float) -> Floats:
    best, second, fifth = np.sort(lists.scores, axis=1)[:, [-1, -2, -5]].T
    margin, wide_margin = (np.maximum(best - np.maximum(other, CHANCE_SCORE), 0) for other in (second, fifth))
    lead = np.where(second > 0, lists.merits[:, 0] - lists.merits[:, 1], 0)
    terms = np.ones(len(best)), closeness(best, score_offset), best, np.sqrt(margin), np.sqrt(wide_margin)
    reverse, (weakness, ions, isolated) = closeness(lists.reverse, REVERSE_OFFSET), lists.traits.T
    of_noise = weakness, ions, isolated, isolated * ions, weakness * reverse
    return np.column_stack([*terms, margin * lists.smallness, lists.merits[:, 0], np.sqrt(lead), reverse, *of_noise])


def _presence(lists: Shortlists, calibration: Calibration) -> Floats:
    log_odds = _presence_terms(lists, calibration.score_offset) @ calibration.presence
    present: Floats = 1 / (1 + np.exp(-log_odds.clip(-15, 15)))
    return present


def _shares(lists: Shortlists, calibration: Calibration) -> Floats:
    terms = _sharing_terms(lists.merits - lists.merits[:, :1], lists.scores)
    log_odds = np.where(lists.rows >= 0, terms @ calibration.sharing, -1e3)
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    shares: Floats = odds / odds.sum(axis=1, keepdims=True)
    return shares
