import numpy as np
import pytest

from hisdb.algorithms.scans import Scans


def random_scans(seed=0, scans=12):
    """Values that every format holds exactly, with empty scans and masses in no order."""
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 30, scans) * (rng.random(scans) > 0.2)
    counts[:2] = 5
    points = counts.sum()
    mz = rng.integers(4 * 30, 4 * 600, points) / 4
    intensity = rng.integers(1, 2**14, points) * 8.0 ** rng.integers(0, 4, points)
    rt_s = 60 + np.cumsum(rng.integers(2, 6, scans)) / 8
    return Scans(rt_s, np.concatenate(([0], np.cumsum(counts))), mz, intensity)


def assert_same_scans(got, expected):
    np.testing.assert_allclose(got.rt_s, expected.rt_s, rtol=1e-12)
    for name in ("offsets", "mz", "intensity"):
        np.testing.assert_array_equal(getattr(got, name), getattr(expected, name))


@pytest.fixture(name="random_scans")
def _random_scans():
    return random_scans


@pytest.fixture
def scans():
    return random_scans()


@pytest.fixture
def same_scans():
    return assert_same_scans
