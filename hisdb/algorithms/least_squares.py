"""Many small least-squares problems at once, from their normal equations: gram @ solution = moments."""

import numpy as np

from hisdb.algorithms.scans import Floats


def non_negative(gram: Floats, moments: Floats) -> Floats:
    """Block pivoting: solve for the free terms, fix those that go negative, and free those that want to rise."""
    free = moments > 0
    for _ in range(6):
        solution = solve(gram * (free[:, :, None] & free[:, None]), moments * free)
        wanted = np.where(free, solution > 0, moments > np.einsum("bkl,bl->bk", gram, solution))
        if (wanted == free).all():
            break
        free = wanted
    return solution.clip(0)


def solve(gram: Floats, moments: Floats) -> Floats:
    scaled, scale = equilibrated(gram)
    solution: Floats = scale * np.linalg.solve(scaled, (scale * moments)[..., None])[..., 0]
    return solution


def equilibrated(gram: Floats) -> tuple[Floats, Floats]:
    """With a unit diagonal, and a ridge just above the rounding of single precision."""
    diagonal = np.einsum("bkk->bk", gram)
    scale = np.where(diagonal > 0, diagonal, np.inf) ** -0.5
    scaled = gram * scale[:, :, None] * scale[:, None]
    np.einsum("bkk->bk", scaled)[:] = 1 + 1e-4
    return scaled, scale
