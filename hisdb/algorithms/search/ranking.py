"""The merit by which candidates are ranked: their cosine, with a correction that a library can learn.

The correction is a network with one hidden layer over the measures of `evidence`. It is trained so that, among the
best hits by cosine, a softmax of the merits falls on the right compound (a listwise loss, minimised by Adam).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.search.candidates import Candidates, Queries, acquired_masks, ranks_within
from hisdb.algorithms.search.evidence import Singles, measures
from hisdb.algorithms.search.spectra import Spectra

RERANKED = 15  # spectra of each query; the right compound is seldom further down
SCORE_OFFSET = 1.1
TRAILING_SCALE, TRAILING_POWER = 0.3, 4.0
PAIRS_AT_ONCE = 1024

HIDDEN_UNITS = 16
STEPS, LISTS_PER_STEP = 600, 64
LEARNING_RATE, WEIGHT_DECAY = 0.01, 0.01


class Network(NamedTuple):
    """measures @ linear + relu(measures @ hidden + bias) @ output"""

    linear: Singles
    hidden: Singles
    bias: Singles
    output: Singles

    def corrections(self, measured: Singles) -> Singles:
        corrections: Singles = measured @ self.linear + np.maximum(measured @ self.hidden + self.bias, 0) @ self.output
        return corrections


def closeness(scores: Floats, offset: float = SCORE_OFFSET) -> Floats:
    """Spreads out the scores near 1, where a small difference says most."""
    return -np.log(offset - scores)


def cosine_merits(found: Candidates, offset: float = SCORE_OFFSET) -> Floats:
    """The logarithm of each candidate's odds against its query's best: a power law of how far it trails."""
    close = closeness(found.score, offset)
    best = close[np.searchsorted(found.query, found.query)]
    merits: Floats = -TRAILING_POWER * np.log1p((best - close) / TRAILING_SCALE)
    return merits


def corrected_merits(found: Candidates, corrections: Floats) -> Floats:
    """`corrections` is read for each query's first RERANKED candidates. The others stay behind all of these."""
    first = ranks_within(found.query) < RERANKED
    least = np.full(found.query.max(initial=0) + 1, np.inf)
    np.minimum.at(least, found.query[first], corrections[first])
    return cosine_merits(found) + np.where(first, corrections, least[found.query])


def measured(found: Candidates, queries: Queries, library: Spectra, molecular_mz: Floats) -> Singles:
    """A row of measures for each candidate, of which there must be some."""
    masks, kinds = acquired_masks(queries.acquired)
    parts = []
    for start in range(0, len(found.row), PAIRS_AT_ONCE):
        query, row = (column[start : start + PAIRS_AT_ONCE] for column in found[:2])
        references = library.take(row)
        references = references.only(masks[kinds[query][references.owners()], references.mz])
        parts.append(measures(queries.spectra.take(query), references, molecular_mz[row]))
    return np.concatenate(parts)


def train(found: Candidates, rows: Singles, right: NDArray[np.bool_], weights: Floats, seed: int) -> Network:
    """From hit lists of at most RERANKED, the measures of their candidates, and a weight for each query."""
    mean, scale = rows.mean(axis=0), rows.std(axis=0) + 1e-3
    lists = _lists(found.query, ((rows - mean) / scale, 0), (cosine_merits(found), -1e3), (right, False))
    chances = weights[: len(lists[0])] * lists[2].any(axis=1)
    rng, count = np.random.default_rng(seed), rows.shape[1]
    start = np.zeros(count), rng.normal(0, count**-0.5, (count, HIDDEN_UNITS)), *np.zeros((2, HIDDEN_UNITS))
    network = Network(*(part.astype(np.float32) for part in start))
    moments = [np.zeros((2, *part.shape), dtype=np.float32) for part in network]
    for step, drawn in enumerate(rng.choice(len(chances), (STEPS, LISTS_PER_STEP), p=chances / chances.sum()), 1):
        gradients = _gradients(network, *(column[drawn] for column in lists))
        for part, gradient, (first, second) in zip(network, gradients, moments, strict=True):
            gradient += WEIGHT_DECAY * part
            first += 0.1 * (gradient - first)
            second += 0.01 * (gradient**2 - second)
            part -= LEARNING_RATE * (1 - step / STEPS) * first / (np.sqrt(second / (1 - 0.99**step)) + 1e-8)
    return _for_raw_measures(network, mean, scale)


def averaged(networks: list[Network]) -> Network:
    linear, hidden, bias, output = zip(*networks, strict=True)
    return Network(np.mean(linear, axis=0), np.hstack(hidden), np.hstack(bias), np.hstack(output) / len(networks))


def _for_raw_measures(network: Network, mean: Singles, scale: Singles) -> Network:
    """The same network without the standardising. A unit that is always on carries the linear part's constant."""
    linear, hidden = network.linear / scale, network.hidden / scale[:, None]
    bias, output = np.append(network.bias - mean @ hidden, 1), np.append(network.output, -mean @ linear)
    return Network(linear, np.pad(hidden, ((0, 0), (0, 1))), bias.astype(np.float32), output)


def _lists(query: Integers, *columns: tuple[NDArray[np.generic], float]) -> list[NDArray[np.generic]]:
    """Each column with a row for each query and RERANKED places, filled up with its second item."""
    tables = []
    for values, filling in columns:
        kind = bool if values.dtype == bool else np.float32
        tables.append(np.full((query[-1] + 1, RERANKED, *values.shape[1:]), filling, dtype=kind))
        tables[-1][query, ranks_within(query)] = values
    return tables


def _gradients(network: Network, rows: Singles, merits: Singles, right: NDArray[np.bool_]) -> Network:
    """Of the mean of -ln(the softmax's share that falls on right candidates)."""
    rows = rows.reshape(-1, rows.shape[2])
    active = np.maximum(rows @ network.hidden + network.bias, 0)
    merits = merits + (rows @ network.linear + active @ network.output).reshape(merits.shape)
    errors = (_softmax(merits) - _softmax(np.where(right, merits, -np.inf))).ravel() / len(merits)
    inner = errors[:, None] * network.output * (active > 0)
    return Network(rows.T @ errors, rows.T @ inner, inner.sum(axis=0), active.T @ errors)


def _softmax(merits: Singles) -> Singles:
    odds = np.exp(merits - merits.max(axis=1, keepdims=True))
    shares: Singles = odds / odds.sum(axis=1, keepdims=True)
    return shares
