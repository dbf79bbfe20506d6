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

Singles = NDArray[np.float32]  # for the sums over all cells: twice as fast, and far finer than any detector
Indexes = NDArray[np.uint64]

_index = cast(Callable[[int], int], np.uint64)  # an unsigned index spares the compiled code a test at every step

COLLINEAR = 1e-5  # a term with less than this share of its sum of squares left adds only rounding error
SETTLED_Z = 0.5  # standard errors: a fit that is this near to the best is not made again


def single(values: Floats | Singles) -> Singles:
    return np.ascontiguousarray(values, dtype=np.float32)


def fit_rows(
    data: Floats | Singles,
    weights: Floats | Singles,
    basis: Floats,
    min_z: float,
    allowed: NDArray[np.bool_],
    prior: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Fit each row of `data` by the rows of `basis`; give coefficients and standard errors as (term, row).

    A term is kept in a row only if `allowed` there and more than `min_z` standard errors above zero. The error of a
    term left out is the one it would have on entering. `prior` stacks a mean and a precision for each coefficient,
    and is overwritten.
    """
    n, answer = len(basis), np.zeros((2, *allowed.shape)) if prior is None else prior
    work = np.empty(basis.shape[1], dtype=np.float32), *_workspace(n)
    _fit_each_row(single(data), single(weights), single(basis), min_z, allowed, answer, *work)
    return answer[0], answer[1]


def refit_columns(
    weighted_data: Singles,
    weights: Singles,
    basis: Floats,
    tested: int,
    min_z: float,
    amounts: Floats,
    errors: Floats,
    allowed: NDArray[np.bool_] | None = None,
) -> None:
    """The same for each column, given data x weights. It is the faster way when the terms are short.

    `amounts` and `errors` hold the last fit, and are renewed where it is no longer the best. An infinite error asks
    for a new fit. The terms after the first `tested` are background and need pass no test. Another is tried only
    where the data exceed those, and it is `allowed`.
    """
    n, columns = amounts.shape
    spans, slots = np.empty((n, 2), dtype=np.int64), np.empty((n, n), dtype=np.int64)
    totals = np.zeros((n + _assign_slots(basis, spans, slots), columns), dtype=np.float32)
    sums, squares = totals[:n], totals[n:]
    _sum_down_columns(weighted_data, weights, basis, spans, slots, np.empty(4, dtype=np.float32), sums, squares)
    if allowed is not None:
        sums[:tested] *= allowed
    stale = np.zeros(columns, dtype=bool)
    _screen(sums, squares, slots, tested, min_z, amounts, errors, np.empty(columns), stale)
    _fit_each_column(sums, squares, slots, tested, min_z, stale, amounts, errors, *_workspace(n))


def _workspace(n: int) -> tuple[Floats, Floats, Indexes]:
    """For `_stepwise`: the equations, and what it notes of each term."""
    return np.zeros(n * (n + 4)), np.empty((3, n)), np.empty((2, n), dtype=np.uint64)


@kernel
def _fit_each_row(
    data: Singles,
    weights: Singles,
    basis: Singles,
    min_z: float,
    allowed: NDArray[np.bool_],
    answer: Floats,
    weighted: Singles,
    table: Floats,
    notes: Floats,
    terms: Indexes,
) -> None:
    for row in range(len(data)):
        n = _index(0)
        for k in range(len(basis)):
            if allowed[k, row]:
                terms[0, n], n = k, n + _index(1)
            else:
                answer[0, k, row], answer[1, k, row] = 0.0, np.inf
        width = (n // _index(4) + _index(1)) * _index(4)
        for i in range(n):
            k, product = terms[0, i], np.float32(0)
            for t in range(len(weighted)):
                weighted[t] = weights[row, t] * basis[k, t]
                product += weighted[t] * data[row, t]
            for j in range(i + _index(1)):
                other, cross = terms[0, j], np.float32(0)
                for t in range(len(weighted)):
                    cross += weighted[t] * basis[other, t]
                table[i * width + j] = table[j * width + i] = cross
            table[i * width + i] += answer[1, k, row]
            table[i * width + n], notes[0, i] = product + answer[0, k, row] * answer[1, k, row], min_z
        _stepwise(table, n, width, notes, terms)
        for i in range(n):
            answer[0, terms[0, i], row], answer[1, terms[0, i], row] = notes[0, i], notes[1, i]


@kernel
def _assign_slots(basis: Floats, spans: Integers, slots: Integers) -> int:
    """Each term's span, and which of the `squares` holds the sum for each two that overlap. Its own come first."""
    count = len(basis)
    for k in range(len(basis)):
        first, stop = 0, basis.shape[1]
        while first < stop and basis[k, first] == 0:
            first += 1
        while first < stop and basis[k, stop - 1] == 0:
            stop -= 1
        spans[k, 0], spans[k, 1], slots[k, k] = first, stop, k
        for j in range(k):
            overlap = first < spans[j, 1] and spans[j, 0] < stop
            slots[k, j] = slots[j, k] = count if overlap else -1
            count += overlap
    return count


@kernel
def _sum_down_columns(
    weighted_data: Singles,
    weights: Singles,
    basis: Floats,
    spans: Integers,
    slots: Integers,
    x: Singles,
    sums: Singles,
    squares: Singles,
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
def _screen(
    sums: Singles,
    squares: Singles,
    slots: Integers,
    tested: int,
    min_z: float,
    amounts: Floats,
    errors: Floats,
    excess: Floats,
    stale: NDArray[np.bool_],
) -> None:
    """Rule out the terms that do not reach half their chi-squared above the background, and mark the `stale` fits.

    A term's product with the residuals, times its error, is how many errors a new fit would move it.
    """
    for k in range(len(slots)):
        for m in range(len(excess)):
            excess[m] = sums[k, m]
        for j in range(len(slots) - 1, -1, -1):
            if k < tested == j + 1:
                for m in range(len(excess)):
                    sums[k, m] *= excess[m] * abs(excess[m]) > min_z**2 / 2 * squares[k, m]
            if slots[k, j] >= 0:
                slot = np.uint64(slots[k, j])
                for m in range(len(excess)):
                    excess[m] -= squares[slot, m] * amounts[j, m]
        entry_z = min_z if k < tested else SETTLED_Z
        for m in range(len(excess)):
            move, tried = excess[m] * errors[k, m], sums[k, m] > 0
            stale[m] |= ((amounts[k, m] > 0) & ((abs(move) > SETTLED_Z) | ~tried)) | (tried & (move > entry_z))


@kernel
def _fit_each_column(
    sums: Singles,
    squares: Singles,
    slots: Integers,
    tested: int,
    min_z: float,
    stale: NDArray[np.bool_],
    amounts: Floats,
    errors: Floats,
    table: Floats,
    notes: Floats,
    terms: Indexes,
) -> None:
    for k in range(len(slots)):
        for m in range(len(stale)):
            alone = stale[m] | (errors[k, m] == np.inf) | (sums[k, m] <= 0)
            amounts[k, m] = 0.0 if stale[m] else amounts[k, m]
            errors[k, m] = 1 / np.sqrt(np.float64(squares[k, m])) if alone else errors[k, m]
    for m in range(len(stale)):
        if not stale[m]:
            continue
        n = _index(0)
        for k in range(len(slots)):  # the terms that could pass their test
            terms[0, n], notes[0, n] = k, min_z * (k < tested)
            n += _index(sums[k, m] * errors[k, m] > notes[0, n])
        width = (n // _index(4) + _index(1)) * _index(4)
        for i in range(n):
            for j in range(i + _index(1)):
                slot = slots[terms[0, i], terms[0, j]]
                table[i * width + j] = table[j * width + i] = squares[_index(max(slot, 0)), m] * (slot >= 0)
            table[i * width + n] = sums[terms[0, i], m]
        _stepwise(table, n, width, notes, terms)
        for i in range(n):
            amounts[terms[0, i], m], errors[terms[0, i], m] = notes[0, i], notes[1, i]


@kernel
def _stepwise(table: Floats, n: int, width: int, notes: Floats, terms: Indexes) -> None:
    """Solve `n` normal equations, each a row of `width` (a multiple of 4) with the right-hand side as element `n`.

    The first row of `notes` holds each term's least z. It becomes the coefficients, and the second their errors.
    """
    one, two, three, four = _index(1), _index(2), _index(3), _index(4)
    for i in range(n):
        terms[1, i], notes[1, i] = 0, COLLINEAR * table[i * width + i]  # out of the model; its least diagonal
        table[i * width + width - one] *= n == width - one  # the padding, lest it overflow
        table[i * width + width - two] *= n >= width - two
        table[i * width + width - three] *= n >= width - three
    offered = _index(0)
    for _ in range(4 * np.int64(n)):
        pivot, worst, best = n, 0.0, 0.0
        while pivot == n and offered < n:  # first the terms with no test to pass, in any order
            value, diagonal = table[offered * width + n], table[offered * width + offered]
            if (notes[0, offered] == 0) & (value > 0) & (diagonal > notes[1, offered]):
                pivot = offered
            offered += one
        # Then drop the worst term that fails its test; failing that, take in the best that passes.
        for i in range(n if pivot == n else _index(0)):
            value, diagonal = table[i * width + n], table[i * width + i]
            margin = value * abs(value) / diagonal - notes[0, i] ** 2
            if terms[1, i]:
                if margin < worst:
                    pivot, worst = i, margin
            elif (worst == 0) & (margin > max(best, 1e-9)) & (diagonal > notes[1, i]):
                pivot, best = i, margin
        if pivot == n:
            break
        row = pivot * width
        inverse = 1 / table[row + pivot]
        for i in range(n):
            notes[2, i], table[i * width + pivot] = table[i * width + pivot], 0.0
        table[row + pivot] = 1.0
        for chunk in range(width // four):  # four columns at a time: the rows are too short for a plain loop
            at = row + four * chunk
            a, b = table[at] * inverse, table[at + one] * inverse
            c, d = table[at + two] * inverse, table[at + three] * inverse
            for i in range(n):
                to, factor = i * width + four * chunk, notes[2, i]
                table[to] -= factor * a
                table[to + one] -= factor * b
                table[to + two] -= factor * c
                table[to + three] -= factor * d
            table[at], table[at + one], table[at + two], table[at + three] = a, b, c, d
        terms[1, pivot] = one - terms[1, pivot]
    for i in range(n):
        diagonal, inside = table[i * width + i], terms[1, i] > 0
        notes[0, i] = max(table[i * width + n], 0.0) * inside
        notes[1, i] = math.sqrt(abs(diagonal) if inside else 1 / max(diagonal, notes[1, i]))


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
