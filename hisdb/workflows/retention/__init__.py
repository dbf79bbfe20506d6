"""Ladders, retention standards and internal standards."""

from collections.abc import Sequence

from hisdb.session import Session


def locate_standards(session: Session, runs: Sequence[str]) -> None:
    """Inside a commit: find the standards anew in runs that are new, or whose components or method changed."""
