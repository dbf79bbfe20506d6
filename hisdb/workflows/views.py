"""The lab's own views."""

import logging
import re
from contextlib import closing
from datetime import UTC, datetime

import pyarrow as pa

from hisdb.errors import HisdbError, InputError, NotFoundError, QueryError, did_you_mean
from hisdb.session import Session
from hisdb.session.binder import is_reserved
from hisdb.session.engine import Engine
from hisdb.session.guard import one_query

log = logging.getLogger("hisdb")


def save_view(session: Session, name: str, query: str, description: str | None) -> pa.Table:
    session.store.require()
    name = name.lower()
    if not re.fullmatch(r"[a-z_][a-z0-9_]*", name):
        raise InputError(f"{name!r} cannot name a view. Use English letters, digits and _, and start with a letter.")
    if is_reserved(name) or re.match(r"(duckdb|sqlite|pg|pragma)_", name):
        raise InputError(f"The name {name!r} is taken by hisdb or DuckDB. Choose another, such as 'my_{name}'.")
    with session.engine.explaining_errors():
        query = one_query(session.engine.connection, query)
    with session.write("views save"):
        before = problems(session)
        earlier = session.value("select query from stored.saved_views where name = $name", name=name)
        session.delete("saved_views", "name = $name", name=name)
        saved_at = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
        session.append(
            "saved_views", [{"name": name, "query": query, "description": description, "saved_at": saved_at}]
        )
        after = problems(session)
        if name in after:
            raise QueryError(f"The view {name} was not saved. {after[name]}")
    if earlier not in (None, query):
        log.info("Replaced the view %s, which was: %s", name, earlier)
    _warn_of_newly_broken(before, after)
    return _listed(session, after, [name])


def list_views(session: Session) -> pa.Table:
    return _listed(session, problems(session), _names(session))


def remove_view(session: Session, name: str) -> pa.Table:
    session.store.require()
    name = name.lower()
    with session.write("views remove"):
        if name not in (known := _names(session)):
            hint = did_you_mean(name, known) or " `hisdb views list` shows them."
            raise NotFoundError(f"There is no saved view {name!r}.{hint}")
        before = problems(session)
        removed = _listed(session, before, [name])
        session.delete("saved_views", "name = $name", name=name)
    _warn_of_newly_broken(before, problems(session))
    return removed


def problems(session: Session) -> dict[str, str]:
    """Why each broken view cannot be read. A new DuckDB tries them, since nothing of this session's will last."""
    found = {}
    with closing(Engine(session.store)) as engine:
        for name in _names(session):
            try:
                if is_reserved(name):
                    raise InputError("This version of hisdb has taken its name. Save its query under another.")
                with engine.explaining_errors():
                    engine.connection.sql(engine.binder.bind(f"from {name}"))
            except HisdbError as error:
                found[name] = " ".join(str(error).split("\n\n")[0].split())
    return found


def _names(session: Session) -> list[str]:
    return session.column("select name from stored.saved_views order by name")


def _listed(session: Session, broken: dict[str, str], names: list[str]) -> pa.Table:
    rows = session.table("from stored.saved_views where name in $names::varchar[] order by name", names=names)
    return rows.append_column("problem", pa.array([broken.get(name) for name in sorted(names)], pa.string()))


def _warn_of_newly_broken(before: dict[str, str], after: dict[str, str]) -> None:
    for name in sorted(after.keys() - before.keys()):
        log.warning("The saved view %s no longer works. %s", name, after[name])
