"""Exhaustive search by the weighted cosine.

Every query meets every library spectrum, a block at a time, in one matrix product over the masses that the queries
hold. Only scores above a query's running threshold are kept: those of its best spectra, and of its best compounds.
Where a query was acquired over part of the mass axis, library ions outside that part are not held against it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.search.spectra import MZ_LIMIT, Spectra

RIVALS = 30  # compounds kept for each query
REPLICATES = 8  # spectra kept of each, since one that is not the best may have the right RI
MIN_COVERAGE = 0.5  # of a library spectrum's weighted length: a lesser part in range cannot match in full
QUERIES_AT_ONCE = 1024
FIRST_BLOCK, LARGEST_BLOCK = 128, 4096  # doubling, so that thresholds have risen before the blocks are large
BAND_SPECTRA = 512
PAIRS_AT_ONCE = 16_384

Ranges = tuple[tuple[int, int], ...]  # acquired masses, both ends included; none for all


class Queries(NamedTuple):
    spectra: Spectra
    acquired: list[Ranges]

    def joined(self, others: "Queries") -> "Queries":
        return Queries(Spectra.joined([self.spectra, others.spectra]), self.acquired + others.acquired)


class Candidates(NamedTuple):
    """Ordered by query, then by falling score, then by row."""

    query: Integers
    row: Integers  # in the library
    score: Floats

    def at(self, chosen: NDArray[np.bool_] | Integers) -> "Candidates":
        return Candidates(self.query[chosen], self.row[chosen], self.score[chosen])


def find_candidates(
    library: Spectra,
    compounds: Integers,
    queries: Spectra,
    *,
    top: int = 1,
    rivals: int = RIVALS,
    acquired: list[Ranges] | None = None,
) -> Candidates:
    """Each query's `top` spectra and those of its `rivals` best compounds, if they share an ion with it."""
    acquired = acquired or [()] * len(queries)
    compounds = np.unique(compounds, return_inverse=True)[1]
    parts = [_nothing()]
    for start in range(0, len(queries), QUERIES_AT_ONCE):
        stop = start + QUERIES_AT_ONCE
        found = _Search(queries.between(start, stop), acquired[start:stop]).through(library, compounds, top, rivals)
        parts.append(found._replace(query=found.query + start))
    return _joined(parts)


def ranks_within(groups: Integers) -> Integers:
    """Each item's place, from 0, among those of its group, in the order given."""
    order = np.argsort(groups, kind="stable")
    ordered, ranks = groups[order], np.empty(len(groups), dtype=np.int64)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(ordered, ordered)
    return ranks


def acquired_masks(acquired: list[Ranges]) -> tuple[NDArray[np.bool_], Integers]:
    """A row over all masses for each distinct set of ranges, and each query's row."""
    kinds = {ranges: index for index, ranges in enumerate(dict.fromkeys(acquired))}
    masks = np.zeros((len(kinds), MZ_LIMIT), dtype=bool)
    for mask, ranges in zip(masks, kinds, strict=True):
        for low, high in ranges or ((0, MZ_LIMIT),):
            mask[max(low, 0) : high + 1] = True
    return masks, np.array([kinds[ranges] for ranges in acquired], dtype=np.int64)


class _Search:
    def __init__(self, queries: Spectra, acquired: list[Ranges]) -> None:
        masses = np.unique(queries.mz)
        self.columns = np.zeros(MZ_LIMIT, dtype=np.int64)  # the first is spare, and takes all other masses
        self.columns[masses] = np.arange(1, len(masses) + 1)
        self.exact = np.zeros((len(queries), len(masses) + 1))
        self.exact[queries.owners(), self.columns[queries.mz]] = queries.weights()
        self.masks, self.kind_of_query = acquired_masks(acquired)
        self.limited = any(acquired)

    def through(self, library: Spectra, compounds: Integers, top: int, rivals: int) -> Candidates:
        matrix = self.exact.T.astype(np.float32, order="C")
        thresholds = np.zeros(len(self.exact), dtype=np.float32)
        found, waiting, count = _nothing(), [], 0
        for start, block in _blocks(library):
            scores = self._scores(block, matrix)
            rows, query = np.divmod(np.flatnonzero(scores > thresholds), len(thresholds))
            waiting.append(Candidates(query, rows + start, scores[rows, query].astype(np.float64)))
            count += len(rows)
            if 2 * count > len(found.row) or start + len(block) == len(library):
                found = _shortlist(_ordered(_joined([found, *waiting])), compounds, top, rivals, thresholds)
                waiting, count = [], 0
        return _ordered(self._in_double_precision(found, library))

    def _scores(self, block: Spectra, matrix: NDArray[np.float32]) -> NDArray[np.float32]:
        """A row for each spectrum of the block, and a column for each query."""
        weights, columns, lengths = block.weights(np.float32), self.columns[block.mz], np.diff(block.offsets)
        # Most spectra end far below the highest mass. Those of like reach go together, over only the columns they need.
        reach = np.ones(len(block), dtype=np.int64)
        reach[lengths > 0] += np.maximum.reduceat(columns, block.offsets[:-1][lengths > 0])
        order = np.argsort(reach, kind="stable")
        bands = [order[start : start + BAND_SPECTRA] for start in range(0, len(block), BAND_SPECTRA)]
        widths = np.repeat([reach[band[-1]] for band in bands], [len(band) for band in bands])
        starts = np.empty(len(block), dtype=np.int64)
        starts[order] = np.cumsum(widths) - widths
        dense = np.zeros(widths.sum(), dtype=np.float32)
        dense[np.repeat(starts, lengths) + columns] = weights
        scores = np.empty((len(block), matrix.shape[1]), dtype=np.float32)
        for band in bands:
            first, width = starts[band[0]], reach[band[-1]]
            scores[band] = dense[first : first + len(band) * width].reshape(-1, width) @ matrix[:width]
        if self.limited:
            norms = np.stack([_length_in_range(block, weights, mask[block.mz]) for mask in self.masks], axis=1)
            scores /= norms if len(self.masks) == 1 else norms[:, self.kind_of_query]
        return scores

    def _in_double_precision(self, found: Candidates, library: Spectra) -> Candidates:
        """So that a score does not depend on which other spectra shared its matrix product."""
        scores = np.zeros(len(found.row))
        for start in range(0, len(scores), PAIRS_AT_ONCE):
            part = slice(start, start + PAIRS_AT_ONCE)
            spectra = library.take(found.row[part])
            weights, query = spectra.weights(), np.repeat(found.query[part], np.diff(spectra.offsets))
            scores[part] = spectra.sums(weights * self.exact[query, self.columns[spectra.mz]])
            if self.limited:
                scores[part] /= _length_in_range(spectra, weights, self.masks[self.kind_of_query[query], spectra.mz])
        return found._replace(score=np.minimum(scores.round(12), 1.0))


def _blocks(library: Spectra) -> Iterator[tuple[int, Spectra]]:
    start = 0
    while start < len(library):
        block = library.between(start, start + min(max(start, FIRST_BLOCK), LARGEST_BLOCK))
        yield start, block
        start += len(block)


def _length_in_range(
    spectra: Spectra, weights: NDArray[np.floating], in_range: NDArray[np.bool_]
) -> NDArray[np.floating]:
    lengths: NDArray[np.floating] = np.maximum(np.sqrt(spectra.sums(weights * weights * in_range)), MIN_COVERAGE)
    return lengths


def _shortlist(
    found: Candidates, compounds: Integers, top: int, rivals: int, thresholds: NDArray[np.float32]
) -> Candidates:
    """Drop what can no longer be wanted, and raise `thresholds` to the score that a newcomer must beat."""
    replicate, place = ranks_within(found.query * len(compounds) + compounds[found.row]), ranks_within(found.query)
    leaders = found.at(replicate == 0)
    last_rival, last_hit = leaders.at(ranks_within(leaders.query) == rivals - 1), found.at(place == top - 1)
    rival_floor, hit_floor = np.zeros((2, len(thresholds)))
    rival_floor[last_rival.query], hit_floor[last_hit.query] = last_rival.score, last_hit.score
    thresholds[:] = np.minimum(rival_floor, hit_floor)
    return found.at((place < top) | ((replicate < REPLICATES) & (found.score >= rival_floor[found.query])))


def _ordered(found: Candidates) -> Candidates:
    return found.at(np.lexsort((found.row, -found.score, found.query)))


def _joined(parts: list[Candidates]) -> Candidates:
    return Candidates(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _nothing() -> Candidates:
    return Candidates(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))
