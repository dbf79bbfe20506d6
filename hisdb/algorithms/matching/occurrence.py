"""Fisher's exact test of how often two groups of runs hold a compound."""

import numpy as np
import scipy

TIES = 1e-7  # between log probabilities


def fisher_p(held_a: int, runs_a: int, held_b: int, runs_b: int) -> float:
    """The summed chance of every split of the holders that is no likelier than this one."""
    held = held_a + held_b
    in_a = np.arange(max(0, held - runs_b), min(held, runs_a) + 1)
    cells = np.array([in_a, runs_a - in_a, held - in_a, runs_b - held + in_a])
    log_chances = -scipy.special.gammaln(cells + 1).sum(axis=0)
    chances = np.exp(log_chances - log_chances.max())
    return float(chances[log_chances <= log_chances[held_a - in_a[0]] + TIES].sum() / chances.sum())
