"""Which of a history's runs a question is about, and whether their drift is taken out."""

from typing import Any, NamedTuple

from hisdb.errors import InputError, NotFoundError
from hisdb.session import Session, query
from hisdb.workflows.histories.lookup import find_history, say_if_unmeasured
from hisdb.workflows.runs.selection import select_runs


class Amounts(NamedTuple):
    """A history's amounts, as the user asked for them."""

    history: str
    where: str | None = None
    correct_drift: bool = False
    batch: str | None = None

    def members(self, session: Session) -> list[dict[str, Any]]:
        """In order of joining. `where` narrows them."""
        say_if_unmeasured(find_history(session, self.history))
        if self.batch is not None and not self.correct_drift:
            raise InputError("--batch needs --correct-drift.")
        members = session.rows(query("studies/members"), history=self.history)
        if self.where:
            fitting = set(select_runs(session, where=self.where))
            members = [member for member in members if member["run"] in fitting]
            if not members:
                raise NotFoundError(f"No run of the history {self.history!r} meets --where {self.where!r}.")
        return members

    def parameters(self) -> dict[str, Any]:
        """For the queries of sql/studies."""
        return {"history": self.history, "correct_drift": self.correct_drift, "batch": self.batch}
