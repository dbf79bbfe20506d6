"""The library spectra that named components and entries."""

from collections.abc import Sequence
from typing import Any

from hisdb.report.page import Record
from hisdb.session import Session


def named_components(session: Session, run: str) -> dict[int, Record]:
    return {}


def named_entries(session: Session, history: str) -> dict[int, Record]:
    return {}


def library_sources(session: Session, runs: Sequence[str], histories: Sequence[str]) -> dict[str, Any]:
    return {}
