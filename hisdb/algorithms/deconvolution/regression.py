"""The two constrained least-squares problems that the fit alternates between.

Sparse and non-negative: stepwise regression by the sweep operator (Goodnight 1979), for many rows at once.
Unimodal: pool adjacent violators on either side of the mode (Bro and Sidiropoulos 1998).
"""

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.scans import Floats, Integers
from hisdb.algorithms.signal.compiled import kernel

SCREEN_Z = 1.0
COLLINEAR = 1e-7  # a term with less than this share of its sum of squares left adds nothing new


def sparse_fit(
    data: Floats,
    weights: Floats,
    basis: Floats,
    min_z: Floats,
    allowed: NDArray[np.bool_],
    prior: tuple[Floats, Floats] | None = None,
) -> tuple[Floats, Floats]:
    """Fit each row of `data` by the rows of `basis`; give coefficients and standard errors as (term, row).

    A term is kept in a row only if `allowed` there and more than `min_z` standard errors above zero. The error of a
    term left out is the one it would have on entering. `prior` is a mean and a precision for each coefficient.
    """
    n = len(basis)
    spans, slots, count = _layout(basis)
    normal = np.zeros((count, len(data)))
    if prior:
        normal[:n], normal[n : 2 * n] = prior[0] * prior[1], prior[1]
    _sum_along_rows(data, weights, basis, spans, slots, allowed, np.empty(basis.shape[1]), normal)
    return _solve(normal, slots, min_z)


def sparse_fit_columns(
    weighted_data: Floats,
    weights: Floats,
    basis: Floats,
    min_z: Floats,
    expected: Floats,
    allowed: NDArray[np.bool_] | None,
) -> tuple[Floats, Floats]:
    """The same for each column, given data x weights. It is the faster way when the terms are short.

    `expected` estimates the coefficients of the last terms. Another term is tried only where the data exceed those,
    and it is `allowed`.
    """
    spans, slots, count = _layout(basis)
    normal = np.zeros((count, weights.shape[1]))
    _sum_down_columns(weighted_data, weights, basis, spans, slots, np.empty(4), normal)
    _screen(normal, slots, expected, np.empty(weights.shape[1]))
    if allowed is not None:
        normal[: len(allowed)] *= allowed
    return _solve(normal, slots, min_z)


def _layout(basis: Floats) -> tuple[Integers, Integers, int]:
    """Each term's span of points, and where the sum for each two overlapping terms goes in the normal equations.

    Their first rows are the terms' products with the data, and the next the terms' squares.
    """
    spans, slots = np.empty((len(basis), 2), dtype=np.int64), np.empty((len(basis), len(basis)), dtype=np.int64)
    return spans, slots, _assign_slots(basis, spans, slots)


def _solve(normal: Floats, slots: Integers, min_z: Floats) -> tuple[Floats, Floats]:
    n = len(slots)
    answer = np.zeros((2, n, normal.shape[1]))
    _stepwise(normal, slots, min_z, np.empty((n, n + 1)), np.empty((2, n), dtype=np.uint64), answer)
    return answer[0], answer[1]


@kernel
def _assign_slots(basis: Floats, spans: Integers, slots: Integers) -> int:
    count = 2 * len(basis)
    for k in range(len(basis)):
        first, stop = 0, basis.shape[1]
        while first < stop and basis[k, first] == 0:
            first += 1
        while first < stop and basis[k, stop - 1] == 0:
            stop -= 1
        spans[k, 0], spans[k, 1], slots[k, k] = first, stop, len(basis) + k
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
    spans: Integers,
    slots: Integers,
    allowed: NDArray[np.bool_],
    weighted: Floats,
    normal: Floats,
) -> None:
    for row in range(len(data)):
        for k in range(len(basis)):
            if not allowed[k, row]:
                normal[k, row] = normal[slots[k, k], row] = 0
                continue
            square = product = 0.0
            for t in range(np.uint64(spans[k, 0]), np.uint64(spans[k, 1])):  # unsigned, so that the loop is vectorised
                weighted[t] = value = weights[row, t] * basis[k, t]
                square += value * basis[k, t]
                product += value * data[row, t]
            normal[k, row] += product
            normal[slots[k, k], row] += square
            for j in range(k):
                if slots[k, j] >= 0 and normal[j, row] > 0 and normal[k, row] > 0:
                    cross = 0.0
                    for t in range(np.uint64(spans[k, 0]), np.uint64(spans[k, 1])):
                        cross += weighted[t] * basis[j, t]
                    normal[slots[k, j], row] = cross


@kernel
def _sum_down_columns(
    weighted_data: Floats, weights: Floats, basis: Floats, spans: Integers, slots: Integers, x: Floats, normal: Floats
) -> None:
    last = len(weights) - 1
    for t in range(0, last + 1, 4):  # four points at a time, to store each sum less often
        t1, t2, t3 = min(t + 1, last), min(t + 2, last), min(t + 3, last)
        for k in range(len(basis)):
            if spans[k, 0] > t3 or spans[k, 1] <= t:
                continue
            for j in range(-1, k + 1):  # -1 stands for the data
                if j >= 0 and (slots[k, j] < 0 or spans[j, 0] > t3 or spans[j, 1] <= t):
                    continue
                for i in range(4):
                    x[i] = basis[k, t + i] * (basis[j, t + i] if j >= 0 else 1.0) if t + i <= last else 0.0
                a, b, c, d, slot = x[0], x[1], x[2], x[3], slots[k, j] if j >= 0 else k
                if j >= 0:
                    for m in range(weights.shape[1]):
                        normal[slot, m] += (
                            a * weights[t, m] + b * weights[t1, m] + c * weights[t2, m] + d * weights[t3, m]
                        )
                else:
                    y = weighted_data
                    for m in range(weights.shape[1]):
                        normal[slot, m] += a * y[t, m] + b * y[t1, m] + c * y[t2, m] + d * y[t3, m]


@kernel
def _screen(normal: Floats, slots: Integers, expected: Floats, excess: Floats) -> None:
    others = len(slots) - len(expected)
    for k in range(others):
        for m in range(len(excess)):
            excess[m] = normal[k, m] - SCREEN_Z * normal[slots[k, k], m] ** 0.5
        for j in range(len(expected)):
            slot = slots[k, others + j]
            for m in range(len(excess) * (slot >= 0)):
                excess[m] -= normal[slot, m] * expected[j, m]
        for m in range(len(excess)):
            normal[k, m] *= excess[m] > 0


@kernel
def _stepwise(
    normal: Floats, slots: Integers, min_z: Floats, table: Floats, state: NDArray[np.uint64], answer: Floats
) -> None:
    size = len(slots)
    for k in range(size):
        for row in range(normal.shape[1]):
            answer[1, k, row] = 1 / normal[size + k, row] ** 0.5
    for row in range(normal.shape[1]):
        # The equations of the terms that could pass their test; column 0 is the right-hand side.
        n = 0
        for k in range(size):
            product, square = normal[k, row], normal[size + k, row]
            if product > 0 and product * product > min_z[k] ** 2 * square:
                for i in range(n):
                    slot = slots[k, state[0, i]]
                    table[n, i + 1] = table[i, n + 1] = normal[slot, row] if slot >= 0 else 0.0
                table[n, 0], table[n, n + 1] = product, square
                state[0, n], state[1, n] = k, 0  # the term, and whether it is in the model
                n += 1

        for _ in range(4 * n):
            # Drop the worst term that fails its test; failing that, take in the best that passes.
            pivot, worst, best = -1, 0.0, 0.0
            for i in range(n):
                value, diagonal, k = table[i, 0], table[i, i + 1], state[0, i]
                margin = value * abs(value) - min_z[k] ** 2 * diagonal
                if state[1, i]:
                    if margin < worst * diagonal:
                        pivot, worst = i, margin / diagonal
                elif worst == 0 and margin > 1e-9 * diagonal and diagonal * answer[1, k, row] ** 2 > COLLINEAR:
                    rank = margin / diagonal if min_z[k] == 0 else -diagonal / margin  # untested terms go first
                    if pivot < 0 or rank > best:
                        pivot, best = i, rank
            if pivot < 0:
                break
            p = np.uint64(pivot)
            column = np.uint64(pivot + 1)
            inverse = 1 / table[p, column]
            for c in range(n + 1):
                table[p, c] *= inverse
            for i in range(n):
                factor = table[i, column]
                if i != pivot and factor != 0:
                    for c in range(n + 1):
                        table[i, c] -= factor * table[p, c]
                    table[i, column] = -factor * inverse
            table[p, column] = inverse
            state[1, p] = not state[1, p]

        for i in range(n):
            k, diagonal = state[0, i], table[i, i + 1]
            if state[1, i]:
                answer[0, k, row], answer[1, k, row] = max(table[i, 0], 0.0), abs(diagonal) ** 0.5
            else:
                answer[1, k, row] = 1 / max(diagonal, COLLINEAR / answer[1, k, row] ** 2) ** 0.5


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
