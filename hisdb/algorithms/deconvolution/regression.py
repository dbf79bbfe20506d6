"""The two constrained least-squares problems that the fit alternates between.

Sparse and non-negative: stepwise regression by the sweep operator (Goodnight 1979), for many rows at once.
Unimodal: pool adjacent violators on either side of the mode (Bro and Sidiropoulos 1998).
"""

import numpy as np
from numpy.typing import NDArray

from hisdb.algorithms.deconvolution.compiled import kernel
from hisdb.algorithms.scans import Floats, Integers

COLLINEAR = 1e-7  # a term with less than this share of its sum of squares left adds nothing new


def sparse_fit(
    data: Floats,
    weights: Floats,
    basis: Floats,
    min_z: Floats,
    allowed: NDArray[np.bool_] | None = None,
    prior: tuple[Floats, Floats] | None = None,
) -> tuple[Floats, Floats]:
    """Fit each row of `data` by the rows of `basis`; give coefficients and standard errors as (term, row).

    A term is kept in a row only if `allowed` there and more than `min_z` standard errors above zero. The error of a
    term left out is the one it would have on entering. `prior` is a mean and a precision for each coefficient.
    """
    shape = (len(basis), len(data))
    coefficients, errors = np.zeros(shape), np.full(shape, np.inf)
    mean, precision = prior or (coefficients, np.zeros(shape))
    used = basis != 0
    first, stop = used.argmax(axis=1), used.shape[1] - used[:, ::-1].argmax(axis=1)
    allowed = np.ones(shape, dtype=bool) if allowed is None else allowed
    data, weights, basis = np.ascontiguousarray(data), np.ascontiguousarray(weights), np.ascontiguousarray(basis)
    n = len(basis)
    work = np.empty((n, n + 1)), np.empty(basis.shape[1]), np.empty((2, n), dtype=np.int64)
    _stepwise(data, weights, basis, first, stop, min_z, allowed, mean, precision, coefficients, errors, *work)
    return coefficients, errors


@kernel
def _stepwise(
    data: Floats,
    weights: Floats,
    basis: Floats,
    first: Integers,
    stop: Integers,
    min_z: Floats,
    allowed: NDArray[np.bool_],
    mean: Floats,
    precision: Floats,
    coefficients: Floats,
    errors: Floats,
    table: Floats,
    scratch: Floats,
    state: Integers,
) -> None:
    terms, inside = state[0], state[1]
    for row in range(len(data)):
        # The normal equations, over the terms that could be positive; column 0 is their right-hand side.
        n = 0
        for k in range(len(basis)):
            if not allowed[k, row]:
                continue
            square, product = precision[k, row], precision[k, row] * mean[k, row]
            for t in range(np.uint64(first[k]), np.uint64(stop[k])):
                weighted = weights[row, t] * basis[k, t]
                scratch[t] = weighted
                square += weighted * basis[k, t]
                product += weighted * data[row, t]
            if square <= 0:
                continue
            errors[k, row] = square**-0.5
            if product <= 0 or product * product <= min_z[k] ** 2 * square:
                continue
            for i in range(n):
                j, cross = terms[i], 0.0
                for t in range(np.uint64(max(first[k], first[j])), np.uint64(min(stop[k], stop[j]))):
                    cross += scratch[t] * basis[j, t]
                table[n, i + 1] = table[i, n + 1] = cross
            table[n, 0], table[n, n + 1] = product, square
            terms[n], inside[n] = k, 0
            n += 1

        for _ in range(4 * n):
            # Drop the worst term that fails its test; failing that, take in the best that passes.
            pivot, worst, best = -1, 0.0, 0.0
            for i in range(n):
                value, diagonal, k = table[i, 0], table[i, i + 1], terms[i]
                margin = value * abs(value) / diagonal - min_z[k] ** 2
                if inside[i]:
                    if margin < worst:
                        pivot, worst = i, margin
                elif worst == 0 and margin > 1e-9 and diagonal * errors[k, row] ** 2 > COLLINEAR:
                    rank = margin if min_z[k] == 0 else -1 / margin  # untested terms go first
                    if pivot < 0 or rank > best:
                        pivot, best = i, rank
            if pivot < 0:
                break
            inverse = 1 / table[pivot, pivot + 1]
            for c in range(n + 1):
                table[pivot, c] *= inverse
            for i in range(n):
                factor = table[i, pivot + 1]
                if i != pivot and factor != 0:
                    for c in range(n + 1):
                        table[i, c] -= factor * table[pivot, c]
                    table[i, pivot + 1] = -factor * inverse
            table[pivot, pivot + 1] = inverse
            inside[pivot] = 1 - inside[pivot]

        for i in range(n):
            k, diagonal = terms[i], table[i, i + 1]
            if inside[i]:
                coefficients[k, row], errors[k, row] = max(table[i, 0], 0.0), abs(diagonal) ** 0.5
            else:
                errors[k, row] = max(diagonal, COLLINEAR / errors[k, row] ** 2) ** -0.5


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
