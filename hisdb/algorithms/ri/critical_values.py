"""Critical values of outlier tests that have no closed form, and Kolmogorov's distribution.

Their tables stop early. So normal samples are simulated with a fixed seed: at every size up to 30, and beyond that at
sizes a quarter apart, between which values are interpolated in log n.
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
ROSNER_HOLDS_FROM = 50  # values; below this his limits are too low for so many steps
SIMULATED_VALUES, MEDIAN_TAU_VALUES = 600_000, 200_000  # for each size
TIETJEN_MOORE_MIN_DRAWS = 4_000  # large samples need few: E_k varies little among them
SMIRNOV_FROM = 2.0  # n D^2 beyond which twice the one-sided probability is right to 1e-6 of itself


def dixon_critical(n: int, tail: float) -> float:
    """The ratio that one given end of n normal values exceeds with probability `tail`."""
    return _between_sizes(n, lambda size: _dixon(size, tail))


def tietjen_moore_critical(n: int, k: int, alpha: float) -> float:
    """The limit of E_k. Every k has one level, at which n normal values pass some limit with probability `alpha`."""
    return 1 - _between_sizes(n, lambda size: size * (1 - _tietjen_moore(size, alpha)[k - 1])) / n


def esd_level(n: int, alpha: float) -> float:
    """The level for each step of Rosner's test at which n normal values fail some step with probability `alpha`."""
    return alpha if n >= ROSNER_HOLDS_FROM else _between_sizes(n, lambda size: _esd_level(size, alpha))


def median_tau(n: int, alpha: float) -> float:
    """The value that |x - median| / s exceeds with probability `alpha`, for a given one of n normal values."""
    return _between_sizes(n, lambda size: _median_tau(size, alpha))


def most_outliers(n: int) -> int:
    """Outliers are fewer than the values that stay."""
    return min(MAX_OUTLIERS, (n - 1) // 2)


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
    draws = max(1, SIMULATED_VALUES // n)
    k = np.arange(1, most_outliers(n) + 1)
    ratios = []
    for _ in range(math.ceil(TIETJEN_MOORE_MIN_DRAWS / draws)):
        samples = generator.standard_normal((draws, n))
        samples -= samples.mean(axis=1, keepdims=True)
        farthest = np.take_along_axis(samples, np.argsort(-np.abs(samples), axis=1)[:, : len(k)], axis=1)
        squares = (samples**2).sum(axis=1, keepdims=True)
        ratios.append(1 - ((farthest**2).cumsum(axis=1) + farthest.cumsum(axis=1) ** 2 / (n - k)) / squares)
    statistics = np.concatenate(ratios)
    lowest_ranks = statistics.argsort(axis=0).argsort(axis=0).min(axis=1)
    limits: list[float] = np.quantile(statistics, np.quantile(lowest_ranks, alpha) / len(statistics), axis=0).tolist()
    return limits


@cache
def _esd_level(n: int, alpha: float) -> float:
    samples = np.sort(np.random.default_rng([SEED, n]).standard_normal((SIMULATED_VALUES // n, n)), axis=1)
    least = np.full(len(samples), alpha)
    for size in range(n, n - most_outliers(n), -1):
        ends = np.abs(samples[:, [0, -1]] - samples.mean(axis=1, keepdims=True))
        shares = ends.max(axis=1) ** 2 / samples.var(axis=1) / (size - 1)  # of a given value, Beta(1/2, (n - 2) / 2)
        far = shares > 1 - scipy.special.betaincinv((size - 2) / 2, 0.5, alpha / size)
        least[far] = np.minimum(least[far], size * scipy.special.betainc((size - 2) / 2, 0.5, 1 - shares[far]))
        samples = np.where((ends[:, 0] > ends[:, 1])[:, None], samples[:, 1:], samples[:, :-1])
    return float(np.quantile(least, alpha))


@cache
def _median_tau(n: int, alpha: float) -> float:
    samples = np.random.default_rng([SEED, n]).standard_normal((max(1, MEDIAN_TAU_VALUES // n), n))
    deviations = np.abs(samples - np.median(samples, axis=1, keepdims=True))
    return float(np.quantile(deviations / samples.std(axis=1, ddof=1, keepdims=True), 1 - alpha))
