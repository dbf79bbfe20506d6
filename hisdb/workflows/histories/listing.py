"""Looking at histories, and naming their entries."""

import pyarrow as pa

from hisdb.errors import NotFoundError
from hisdb.session import Session, query
from hisdb.workflows.histories.lookup import find_history


def list_histories(session: Session) -> pa.Table:
    """The rows of `histories`."""
    return session.table("from histories order by history")


def show_history(session: Session, history: str) -> pa.Table:
    """A history's rows of `history_entries`, in order of elution."""
    find_history(session, history)
    return session.table(query("histories/entries"), history=history)


def name_entry(session: Session, history: str, entry: int, name: str) -> pa.Table:
    """Name an entry; no library overwrites that. An empty name takes it back. Returns the entry's row."""
    find_history(session, history)
    with session.write("history name"):
        if entry not in show_history(session, history)["entry"].to_pylist():
            raise NotFoundError(f"The history {history!r} has no entry {entry}. `hisdb history show` lists them.")
        session.delete("history_names", "history = $history and entry = $entry", history=history, entry=entry)
        if name.strip():
            session.append("history_names", [{"history": history, "entry": entry, "name": name.strip()}])
        entries = show_history(session, history)
    return entries.slice(entries["entry"].to_pylist().index(entry), 1)
