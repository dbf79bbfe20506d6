"""NumPy's own threads, which only wait for each other on small matrices, and change how sums are rounded."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy  # noqa: F401  (its library must be loaded before the pools are looked for)
from threadpoolctl import ThreadpoolController


@contextmanager
def one_thread() -> Iterator[None]:
    """Also a decorator. Results are then the same whatever the number of cores or jobs."""
    with _pools().limit(limits=1):
        yield


@cache
def _pools() -> ThreadpoolController:
    """Finding them takes milliseconds."""
    return ThreadpoolController()
