"""Critical values of the tests of Dixon (1953) and of Tietjen and Moore (1972), and Kolmogorov's distribution.

The two outlier tests have no closed form, and their tables stop early. So normal samples are simulated with a fixed
seed: at every size up to 30, and beyond that at sizes a quarter apart, between which values are interpolated in log n.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy

SEED = 2014
EVERY_SIZE_UP_TO = 30
SIZE_RATIO = 1.25
DIXON_DRAWS = 100_000
MAX_OUTLIERS = 10
TIETJEN_MOORE_VALUES = 600_000  # simulated for each size
TIETJEN_MOORE_MIN_DRAWS = 4_000  # large samples need few: E_k varies little among them
SMIRNOV_FROM = 2.0  # n D^2 beyond which twice the one-sided probability is right to 1e-6 of itself


def dixon_critical(n: int, tail: float) -> float:
    """The ratio that one given end of n normal values exceeds with probability `tail`."""
    return _between_sizes(n, lambda size: _dixon(size, tail))


def tietjen_moore_critical(n: int, k: int, alpha: float) -> float:
    """The value that E_k of n normal values falls below with probability `alpha`."""
    return 1 - _between_sizes(n, lambda size: size * (1 - _tietjen_moore(size, alpha)[k - 1])) / n


def kolmogorov_p_value(n: int, distance: float) -> float:
    """P(D >= distance) for n values, two-sided, by the matrix of Marsaglia, Tsang and Wang (2003)."""
    if n * distance**2 > SMIRNOV_FROM or distance >= 0.5:
        return min(1.0, 2 * float(scipy.special.smirnov(n, distance)))
    k = int(n * distance) + 1
    size, h = 2 * k - 1, k - n * distance
    order = np.subtract.outer(np.arange(size), np.arange(size)) + 1
    matrix = (order >= 0).astype(float)
    powers = h ** np.arange(1, size + 1)
    matrix[:, 0] -= powers
    matrix[-1] -= powers[::-1]
    matrix[-1, 0] += max(0.0, 2 * h - 1) ** size
    matrix *= np.exp(-scipy.special.gammaln(np.maximum(order, 0) + 1) - 1)  # the 1 / e keeps its powers in range
    below = np.linalg.matrix_power(matrix, n)[k - 1, k - 1] * math.exp(math.lgamma(n + 1) + n - n * math.log(n))
    return min(1.0, max(0.0, 1 - float(below)))


def _between_sizes(n: int, at_size: Callable[[int], float]) -> float:
    if n <= EVERY_SIZE_UP_TO:
        return at_size(n)
    smaller = larger = EVERY_SIZE_UP_TO
    while larger < n:
        smaller, larger = larger, round(larger * SIZE_RATIO)
    return float(np.interp(math.log(n), np.log([smaller, larger]), [at_size(smaller), at_size(larger)]))


@cache
def _dixon(n: int, tail: float) -> float:
    gaps, skipped = (1 if n <= 10 else 2), (0 if n <= 7 else 1 if n <= 13 else 2)
    ranks = np.array([1, 1 + gaps, n - skipped])
    # Uniform order statistics are running sums of gamma variates over their total, so the cost is the same at any n.
    sums = np.random.default_rng([SEED, n]).gamma(np.diff([0, *ranks, n + 1]), size=(DIXON_DRAWS, 4)).cumsum(axis=1)
    lowest, neighbour, far = scipy.special.ndtri(sums[:, :3] / sums[:, 3:]).T
    return float(np.quantile((neighbour - lowest) / (far - lowest), 1 - tail))


@cache
def _tietjen_moore(n: int, alpha: float) -> list[float]:
    generator = np.random.default_rng([SEED, n])
    draws = max(1, TIETJEN_MOORE_VALUES // n)
    k = np.arange(1, min(MAX_OUTLIERS, n - 2) + 1)
    ratios = []
    for _ in range(math.ceil(TIETJEN_MOORE_MIN_DRAWS / draws)):
        samples = generator.standard_normal((draws, n))
        samples -= samples.mean(axis=1, keepdims=True)
        farthest = np.take_along_axis(samples, np.argsort(-np.abs(samples), axis=1)[:, : len(k)], axis=1)
        squares = (samples**2).sum(axis=1, keepdims=True)
        ratios.append(1 - ((farthest**2).cumsum(axis=1) + farthest.cumsum(axis=1) ** 2 / (n - k)) / squares)
    return np.quantile(np.concatenate(ratios), alpha, axis=0).tolist()
