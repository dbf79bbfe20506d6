"""Histories, and comparisons with them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hisdb.session import Session


def withdraw_runs(session: Session, runs: Sequence[str]) -> None:
    """Inside a commit: take runs that are about to be deleted out of every history."""


@contextmanager
def rematch_runs(session: Session, runs: Sequence[str]) -> Iterator[None]:
    """Inside a commit, around the replacing of these runs' components: match them to their histories anew."""
    yield
