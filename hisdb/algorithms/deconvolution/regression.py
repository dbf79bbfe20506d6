"""The two constrained least-squares problems that the fit alternates between.

Sparse and non-negative: stepwise regression by the sweep operator (Goodnight 1979), for many rows at once.
Unimodal: pool adjacent violators on either side of the mode (Bro and Sidiropoulos 1998).
"""

import math
from collections.abc import Callable
from typing import cast

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel

_index = cast(Callable[[int], int], np.uint64)  # an unsigned index spares the compiled code a test at every step

COLLINEAR = 1e-7  # a term with less than this share of its sum of squares left adds nothing new


def fit_rows(
    data: Floats,
    weights: Floats,
    basis: Floats,
    min_z: float,
    allowed: NDArray[np.bool_],
    prior: tuple[Floats, Floats] | None = None,
) -> tuple[Floats, Floats]:
    """Fit each row of `data` by the rows of `basis`; give coefficients and standard errors as (term, row).

    A term is kept in a row only if `allowed` there and more than `min_z` standard errors above zero. The error of a
    term left out is the one it would have on entering. `prior` is a mean and a precision for each coefficient.
    """
    n = len(basis)
    _, slots, count = _layout(allowed)
    sums, squares = np.zeros((n, len(data))), np.zeros((count, len(data)))
    if prior:
        sums[:], squares[:n] = prior[0] * prior[1], prior[1]
    _sum_along_rows(data, weights, basis, slots, allowed, np.empty(basis.shape[1]), sums, squares)
    return _solve(sums, squares, slots, np.full(n, min_z))


def fit_columns(
    weighted_data: Floats,
    weights: Floats,
    basis: Floats,
    min_z: float,
    background: Floats,
    allowed: NDArray[np.bool_] | None = None,
) -> tuple[Floats, Floats]:
    """The same for each column, given data x weights. It is the faster way when the terms are short.

    `background` estimates the coefficients of the last terms, which need pass no test. Another term is tried only
    where the data exceed those, and it is `allowed`.
    """
    spans, slots, count = _layout(basis != 0)
    sums, squares = np.zeros((len(basis), weights.shape[1])), np.zeros((count, weights.shape[1]))
    _sum_down_columns(weighted_data, weights, basis, spans, slots, np.empty(4), sums, squares)
    _screen(sums, squares, slots, background, np.empty(weights.shape[1]))
    if allowed is not None:
        sums[: len(allowed)] *= allowed
    tests = np.zeros(len(basis))
    tests[: -len(background)] = min_z
    return _solve(sums, squares, slots, tests)


def _layout(extents: NDArray[np.bool_]) -> tuple[Integers, Integers, int]:
    """Each term's span, and which of the `squares` holds the sum for each two that overlap. Its own come first."""
    n = len(extents)
    spans, slots = np.empty((n, 2), dtype=np.int64), np.empty((n, n), dtype=np.int64)
    return spans, slots, _assign_slots(extents, spans, slots)


def _solve(sums: Floats, squares: Floats, slots: Integers, min_z: Floats) -> tuple[Floats, Floats]:
    n = len(slots)
    answer = np.zeros((2, n, sums.shape[1]))
    _stepwise(sums, squares, slots, min_z, np.empty(n * (n + 1)), np.empty((2, n), dtype=np.uint64), answer)
    return answer[0], answer[1]


@kernel
def _assign_slots(extents: NDArray[np.bool_], spans: Integers, slots: Integers) -> int:
    count = len(extents)
    for k in range(len(extents)):
        first, stop = 0, extents.shape[1]
        while first < stop and not extents[k, first]:
            first += 1
        while first < stop and not extents[k, stop - 1]:
            stop -= 1
        spans[k, 0], spans[k, 1], slots[k, k] = first, stop, k
        for j in range(k):
            overlap = first < spans[j, 1] and spans[j, 0] < stop
            slots[k, j] = slots[j, k] = count if overlap else -1
            count += overlap
    return count


@kernel
def _sum_along_rows(
    data: Floats,
    weights: Floats,
    basis: Floats,
    slots: Integers,
    allowed: NDArray[np.bool_],
    weighted: Floats,
    sums: Floats,
    squares: Floats,
) -> None:
    for row in range(len(data)):
        for k in range(len(basis)):
            if not allowed[k, row]:
                sums[k, row] = squares[k, row] = 0
                continue
            square = product = 0.0
            for t in range(len(weighted)):
                weighted[t] = value = weights[row, t] * basis[k, t]
                square += value * basis[k, t]
                product += value * data[row, t]
            sums[k, row] += product
            squares[k, row] += square
            for j in range(k):
                if sums[j, row] > 0 and sums[k, row] > 0:
                    cross = 0.0
                    for t in range(len(weighted)):
                        cross += weighted[t] * basis[j, t]
                    squares[slots[k, j], row] = cross


@kernel
def _sum_down_columns(
    weighted_data: Floats,
    weights: Floats,
    basis: Floats,
    spans: Integers,
    slots: Integers,
    x: Floats,
    sums: Floats,
    squares: Floats,
) -> None:
    last = len(weights) - 1
    for t in range(0, last + 1, 4):  # four points at a time, to store each sum less often
        t1, t2, t3 = min(t + 1, last), min(t + 2, last), min(t + 3, last)
        for k in range(len(basis)):
            if spans[k, 0] > t3 or spans[k, 1] <= t:
                continue
            for j in range(-1, k + 1):  # -1 stands for the data
                if j >= 0 and (spans[j, 0] > t3 or spans[j, 1] <= t or slots[k, j] < 0):
                    continue
                for i in range(4):
                    x[i] = basis[k, t + i] * (basis[j, t + i] if j >= 0 else 1.0) if t + i <= last else 0.0
                a, b, c, d = x[0], x[1], x[2], x[3]
                y, total = (weights, squares[slots[k, j]]) if j >= 0 else (weighted_data, sums[k])
                for m in range(len(total)):
                    total[m] += a * y[t, m] + b * y[t1, m] + c * y[t2, m] + d * y[t3, m]


@kernel
def _screen(sums: Floats, squares: Floats, slots: Integers, background: Floats, excess: Floats) -> None:
    """Rule out the terms that do not stand 1.4 standard errors above the background."""
    others = len(slots) - len(background)
    for k in range(others):
        for m in range(len(excess)):
            excess[m] = sums[k, m]
        for j in range(len(background)):
            if slots[k, others + j] >= 0:
                slot = np.uint64(slots[k, others + j])
                for m in range(len(excess)):
                    excess[m] -= squares[slot, m] * background[j, m]
        for m in range(len(excess)):
            sums[k, m] *= excess[m] * abs(excess[m]) > 2 * squares[k, m]


@kernel
def _stepwise(
    sums: Floats,
    squares: Floats,
    slots: Integers,
    min_z: Floats,
    table: Floats,
    state: NDArray[np.uint64],
    answer: Floats,
) -> None:
    one, size = _index(1), _index(len(slots))
    for k in range(size):
        for m in range(sums.shape[1]):
            answer[1, k, m] = 1 / math.sqrt(squares[k, m])
    for m in range(sums.shape[1]):
        n = _index(0)
        for k in range(size):  # the terms that could pass their test, and whether each is in the model
            state[0, n], state[1, n] = k, 0
            n += _index(sums[k, m] * abs(sums[k, m]) > min_z[k] ** 2 * squares[k, m])
        width = n + one  # of a row of their equations, whose last element is the right-hand side
        for i in range(n):
            for j in range(i + one):
                slot = slots[state[0, i], state[0, j]]
                table[i * width + j] = table[j * width + i] = squares[_index(slot), m] if slot >= 0 else 0.0
            table[i * width + n] = sums[state[0, i], m]

        for _ in range(4 * np.int64(n)):
            # Drop the worst term that fails its test; failing that, take in the best that passes.
            pivot, worst, best = n, 0.0, -np.inf
            for i in range(n):
                value, diagonal, k = table[i * width + n], table[i * width + i], state[0, i]
                margin = value * abs(value) - min_z[k] ** 2 * diagonal
                if state[1, i]:
                    if margin < worst * diagonal:
                        pivot, worst = i, margin / diagonal
                elif worst == 0 and margin > 1e-9 * diagonal and diagonal > COLLINEAR * squares[k, m]:
                    rank = margin / diagonal if min_z[k] == 0 else -diagonal / margin  # untested terms go first
                    if rank > best:
                        pivot, best = i, rank
            if pivot == n:
                break
            row = pivot * width
            inverse, table[row + pivot] = 1 / table[row + pivot], 1.0
            for i in range(n):
                if i != pivot:
                    factor, table[i * width + pivot] = table[i * width + pivot] * inverse, 0.0
                    for c in range(width):
                        table[i * width + c] -= factor * table[row + c]
            for c in range(width):
                table[row + c] *= inverse
            state[1, pivot] = one - state[1, pivot]

        for i in range(n):
            k, diagonal = state[0, i], table[i * width + i]
            if state[1, i]:
                answer[0, k, m], answer[1, k, m] = max(table[i * width + n], 0.0), math.sqrt(abs(diagonal))
            else:
                answer[1, k, m] = 1 / math.sqrt(max(diagonal, COLLINEAR * squares[k, m]))


def unimodal_fit(values: Floats, weights: Floats, modes: Integers) -> Floats:
    """The nearest rows that rise to their mode and then fall. A row ends at the first point of no weight."""
    fitted = np.zeros(values.shape)
    _pool_violators(values, weights, modes, fitted, np.empty((3, values.shape[1])))
    return fitted


@kernel
def _pool_violators(values: Floats, weights: Floats, modes: Integers, fitted: Floats, pools: Floats) -> None:
    for row in range(len(values)):
        for step in range(-1, 2, 2):
            n, t = 0, modes[row]
            while 0 <= t < values.shape[1] and weights[row, t] > 0:
                level, weight, size = values[row, t], weights[row, t], 1.0
                while n and pools[0, n - 1] < level:
                    n -= 1
                    level = (level * weight + pools[0, n] * pools[1, n]) / (weight + pools[1, n])
                    weight, size = weight + pools[1, n], size + pools[2, n]
                pools[0, n], pools[1, n], pools[2, n] = level, weight, size
                n, t = n + 1, t + step
            t = modes[row]
            for i in range(n):
                for _ in range(int(pools[2, i])):
                    fitted[row, t] = max(fitted[row, t], pools[0, i])
                    t += step
