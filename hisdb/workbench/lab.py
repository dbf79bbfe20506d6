"""The Python API, with its session at hand for the queries that only the workbench asks."""

from collections.abc import Sequence
from typing import Any

from hisdb.database import Database
from hisdb.report import words
from hisdb.report.page import Record
from hisdb.session import Session, query

COMPARED_ROLES = ("sample", "duplicate")  # blanks, standards, checks and spikes are meant to differ from a history


class Lab(Database):
    @property
    def session(self) -> Session:
        return self._session

    def ask(self, name: str, /, **values: Any) -> list[Record]:
        """The rows of sql/workbench/queries/NAME.sql."""
        return self._session.rows(query(f"workbench/{name}"), **values)

    def holds(self, table: str) -> bool:
        """Whether a stored table has rows. It spares planning a view that must be empty."""
        return self._session.store.exists and bool(self._session.store.files(table))


def detected_targets(results: Sequence[Record]) -> str:
    """One run's rows of `quantify` in a few words, without its internal standards."""

    def told(row: Record) -> str:
        amount = None if row["amount"] is None else words.number(row["amount"])
        return " ".join(filter(None, (words.shortened(row["target"]), amount, amount and row["unit"])))

    internal = {row["internal_standard"] for row in results}
    found = [told(row) for row in results if row["detected"] and row["target"] not in internal]
    return words.listed(found, 3) or "none detected"
