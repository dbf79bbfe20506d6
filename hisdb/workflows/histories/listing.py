"""Looking at histories."""

import pyarrow as pa

from hisdb.session import Session, query
from hisdb.workflows.histories.lookup import find_history, say_if_unmeasured


def list_histories(session: Session) -> pa.Table:
    return session.table("from histories order by history")


def show_history(session: Session, history: str) -> pa.Table:
    say_if_unmeasured(find_history(session, history))
    return session.table(query("histories/entries"), history=history)
