"""Student's t distribution. SciPy has it too, but loading scipy.special takes as long as measuring a run."""

import math

import numpy as np

from hisdb.algorithms.scans import Floats

PRECISION = 1e-13
MOST_STEPS = 300

_log_gamma = np.vectorize(math.lgamma, otypes=[float])


@np.errstate(all="ignore")
def two_sided_chance(t: Floats, df: Floats) -> Floats:
    """Of a t at least this far from zero."""
    return np.exp(_log_chance_and_slope(np.abs(t), df)[0])


@np.errstate(all="ignore")
def quantile(probability: Floats, df: Floats) -> Floats:
    """By Newton's method. The log of the chance is concave in log t, so it converges from any start."""
    chance = 2 * np.minimum(probability, 1 - probability)
    t = np.sqrt(-2 * np.log(chance))
    for _ in range(MOST_STEPS):
        log_chance, slope = _log_chance_and_slope(t, df)
        step = np.where((chance > 0) & (chance < 1), (np.log(chance) - log_chance) / slope, 0)
        t = t * np.exp(step)
        if not (step**2 > PRECISION).any():
            break
    return np.asarray(np.copysign(t, probability - 0.5))


def _log_chance_and_slope(t: Floats, df: Floats) -> tuple[Floats, Floats]:
    """The chance is I_x(df/2, 1/2) at x = df / (df + t^2). The slope is that of its log against log t."""
    half, odds = np.where(df > 0, df / 2, np.nan), t**2 / df
    log_beta = _log_gamma(half) + math.lgamma(0.5) - _log_gamma(half + 0.5)
    log_front = -half * np.log1p(odds) - np.log1p(1 / odds) / 2 - log_beta  # also t times the density
    far = odds > 1.5 / (half + 1)  # nearer zero, the fraction of the complement converges sooner
    a, b, x = np.where(far, half, 0.5), np.where(far, 0.5, half), 1 / (1 + np.where(far, odds, 1 / odds))
    log_part = log_front + np.log(_beta_fraction(a, b, x) / a)
    log_chance = np.where(far, log_part, np.log1p(-np.exp(log_part)))
    return log_chance, -2 * np.exp(log_front - log_chance)


def _beta_fraction(a: Floats, b: Floats, x: Floats) -> Floats:
    """The continued fraction of the incomplete beta function (Abramowitz and Stegun 26.5.8), after Lentz (1976)."""
    numerators, denominators = np.ones_like(x), 1 - (a + b) * x / (a + 1)
    fraction: Floats = 1 / denominators
    for m in range(1, MOST_STEPS):
        share = x / (a + 2 * m)
        for term in (m * (b - m) * share / (a + 2 * m - 1), -(a + m) * (a + b + m) * share / (a + 2 * m + 1)):
            numerators, denominators = 1 + term / numerators, 1 + term / denominators
            fraction = fraction * numerators / denominators
        if not (np.abs(numerators / denominators - 1) > PRECISION).any():
            break
    return fraction
