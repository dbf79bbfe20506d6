"""`show tables` and `describe`: the relations that are meant for users, with their descriptions."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa

from hisdb.session.definitions import definitions, identifier
from hisdb.session.engine import Engine
from hisdb.session.mentions import tokens

# Matched against a statement's tokens, with one on each line.
_ASKING = re.compile(
    r"(?:\A|(?<=\(\n))(?:show|describe|desc)\n"
    r"(?:(?P<short>tables\n)|all\n(?:tables\n)?|(?:table\n)?(?P<name>[\w\"][^\n]*)\n)??(?=[);]\n|\Z)"
)
_DESCRIBE = ("column_name", "column_type", "null", "key", "default", "extra")


class Described(NamedTuple):
    summary: str
    columns: dict[str, str]
    other_columns: str = ""

    def meaning(self, column: str) -> str:
        return self.columns.get(column, self.other_columns)


def public_views() -> dict[str, Described]:
    return {
        name: Described(*definition.described(), "from a sample sheet")
        for name, definition in sorted(definitions().items())
        if definition.public and not definition.is_macro
    }


def saved_views(engine: Engine) -> dict[str, Described]:
    usable = engine.binder.saved_views()
    rows = engine.connection.execute("select name, description from stored.saved_views order by name").fetchall()
    return {
        name: Described(description or f"Saved by this lab: {usable[name]}", {}, f"from the saved view {name}")
        for name, description in rows
        if name in usable
    }


def answer_listings(engine: Engine, statement: str) -> tuple[str, dict[str, pa.Table]]:
    """The statement with a table in the place of each such question, and those tables."""
    if not re.search(r"\b(show|desc|describe)\b", statement, re.IGNORECASE):
        return statement, {}
    words, tables = tokens(statement), dict[str, pa.Table]()
    lines = "".join(word.text.replace("\n", " ") + "\n" for word in words)
    for asked in reversed(list(_ASKING.finditer(lines))):
        first, last = words[lines.count("\n", 0, asked.start())], words[lines.count("\n", 0, asked.end()) - 1]
        rows = _columns(engine, last.name) if asked["name"] else _relations(engine, in_full=not asked["short"])
        if rows is not None:
            tables[name := f"listing_{len(tables)}"] = rows
            statement = f"{statement[: first.start]}from {name}{statement[last.end :]}"
    return statement, tables


def _relations(engine: Engine, in_full: bool) -> pa.Table:
    summaries = {name: view.summary for name, view in (public_views() | saved_views(engine)).items()}
    made = engine.connection.execute(
        "select table_name, table_catalog = 'temp' from information_schema.tables where table_schema = 'main'"
    ).fetchall()
    own = {name: temporary for name, temporary in made if not engine.binder.has_made(name)}
    rows: list[dict[str, Any]] = []
    for name in sorted({*summaries, *(name for name in own if not re.fullmatch(r"given_\d+_rows", name))}):
        row: dict[str, Any] = {"name": name}
        if in_full:
            types = []
            with suppress(duckdb.Error):  # a broken view is listed without columns
                types = _described(engine, name)
            row = {"database": "temp" if own.get(name) else "memory", "schema": "main", "name": name}
            row |= {"column_names": [c[0] for c in types], "column_types": [c[1] for c in types]}
            row |= {"temporary": own.get(name, False)}
        rows.append(row | {"description": "Made in this session." if name in own else summaries[name]})
    return pa.Table.from_pylist(rows)


def _columns(engine: Engine, name: str) -> pa.Table | None:
    """None leaves the question to DuckDB."""
    definition = definitions().get(name)
    if definition and definition.public and definition.is_macro:  # its types may depend on its arguments
        known = Described(*definition.described())
        columns = [(column, None, None, None, None, None) for column in known.columns]
    elif name in (views := public_views() | saved_views(engine)):
        known, columns = views[name], _described(engine, name)
    else:
        return None
    rows = [dict(zip(_DESCRIBE, column, strict=False), description=known.meaning(column[0])) for column in columns]
    return pa.Table.from_pylist(rows, pa.schema([(field, pa.string()) for field in (*_DESCRIBE, "description")]))


def _described(engine: Engine, name: str) -> list[Any]:
    return engine.connection.execute(engine.binder.bind(f"describe from {identifier(name)}")).fetchall()
