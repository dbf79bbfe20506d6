"""The files in sql/: each defines the relation or macro that it is named after."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parents[1]
SQL_FOLDER = _PACKAGE / "_sql" if (_PACKAGE / "_sql").is_dir() else _PACKAGE.parent / "sql"

_TOKEN = re.compile(
    r"""--[^\n]* | /\*.*?\*/ | '(?:[^']|'')*' | \$\w+ | \bas\s+\w+ (?=\s*(?:,|--|from\b))
    | (?P<owner> "?\w+"? \s*\.\s* )? "?(?P<name>\w+)"? (?P<call>\s*\()?""",
    re.VERBOSE | re.DOTALL,
)
_OWN_SCHEMAS = ("", "main", "memory")
_COLUMN = re.compile(r"  (\w+): (.*)")


class Definition(NamedTuple):
    name: str  # `stored.runs` for a stored table
    subject: str
    path: Path

    @property
    def public(self) -> bool:
        return self.path.parent.name == self.subject

    @property
    def text(self) -> str:
        return _read(self.path)

    @property
    def is_macro(self) -> bool:
        return re.search(r"^create macro", self.text, re.MULTILINE) is not None

    def described(self) -> tuple[str, dict[str, str]]:
        """The opening comment: what a row is, and a line `--   column: meaning` for each column."""
        summary, columns = [], dict[str, str]()
        for line in self.text.splitlines():
            if not line.startswith("--"):
                break
            if column := _COLUMN.fullmatch(line[3:]):
                columns[column[1]] = column[2]
            elif columns:
                columns[next(reversed(columns))] += " " + line[3:].strip()
            else:
                summary.append(line[3:].strip())
        return " ".join(summary).strip(), columns


@cache
def definitions() -> dict[str, Definition]:
    found = {}
    for path in sorted(SQL_FOLDER.rglob("*.sql")):
        subject, *kind, _ = path.relative_to(SQL_FOLDER).parts
        if kind != ["queries"]:
            name = f"stored.{path.stem}" if kind == ["stored"] else path.stem
            assert name not in found, f"{name} is defined twice"
            found[name] = Definition(name, subject, path)
    return found


def stored_tables() -> list[str]:
    return [name.removeprefix("stored.") for name in definitions() if name.startswith("stored.")]


def query(name: str) -> str:
    """The text of sql/SUBJECT/queries/NAME.sql, asked for as "SUBJECT/NAME"."""
    subject, stem = name.split("/")
    return _read(SQL_FOLDER / subject / "queries" / f"{stem}.sql")


def mentioned(sql: str) -> tuple[list[str], list[str]]:
    """The words of `sql` that could name a relation, and those that are called like functions."""
    names, calls = {}, {}
    for token in _TOKEN.finditer(sql):
        if name := (token["name"] or "").lower():
            owner = (token["owner"] or "").strip('". \n\t').lower()
            if token["call"]:
                calls[name] = True
            elif owner == "stored":
                names[f"stored.{name}"] = True
            elif owner in _OWN_SCHEMAS:
                names[name] = True
    return list(names), list(calls)


def literal(text: str) -> str:
    """For the few places where DuckDB takes no parameter, such as a view's definition."""
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@cache
def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
