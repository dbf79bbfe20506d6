"""The best one-to-one assignment that keeps the order of elution (Smith et al. 1977, "Assignment of New Spectra")."""

import numpy as np

from hisdb.algorithms.matching.peaks import Pairs
from hisdb.algorithms.scans import Floats, Integers


def best_in_order(pairs: Pairs, component_position: Floats, entry_position: Floats) -> Integers:
    """The pairs on the path of highest total score along which both sides ascend."""
    rows, columns = _ranks(component_position, pairs.component), _ranks(entry_position, pairs.entry)
    # For each column, the best path that ends before it: its total and its last pair.
    totals, ends = np.zeros(len(pairs.score) + 1), np.full(len(pairs.score) + 1, -1)
    before = np.full(len(pairs.score), -1)
    for pair in np.lexsort((-columns, rows)):  # right to left, so that a row never extends itself
        column = columns[pair]
        total, before[pair] = totals[column] + pairs.score[pair], ends[column]
        beaten = slice(column + 1, max(column + 1, int(np.searchsorted(totals, total))))
        totals[beaten], ends[beaten] = total, pair
    return trace_back(before, int(ends[-1]))


def trace_back(before: Integers, last: int) -> Integers:
    path = []
    while last >= 0:
        path.append(last)
        last = int(before[last])
    return np.array(path[::-1], dtype=np.int64)


def _ranks(position: Floats, rows: Integers) -> Integers:
    used, inverse = np.unique(rows, return_inverse=True)
    return np.argsort(np.argsort(position[used], kind="stable"))[inverse]
