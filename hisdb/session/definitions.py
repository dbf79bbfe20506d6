"""The files in sql/: each defines the relation or macro that it is named after."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from hisdb.session.mentions import split_at_commas, tokens

_PACKAGE = Path(__file__).parents[1]
SQL_FOLDER = _PACKAGE / "_sql" if (_PACKAGE / "_sql").is_dir() else _PACKAGE.parent / "sql"
_COLUMN = re.compile(r"  (\w+): (.*)")


class Column(NamedTuple):
    type: str  # DuckDB's
    nullable: bool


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
    def body(self) -> str:
        """What follows the name in its `create` statement."""
        return re.split(r"^create \w+ [\w.]+", self.text, maxsplit=1, flags=re.MULTILINE)[1]

    @property
    def is_macro(self) -> bool:
        return re.search(r"^create macro", self.text, re.MULTILINE) is not None

    @property
    def parameters(self) -> dict[str, str]:
        """A macro's, each as it is declared: `top` gives `top := 5`."""
        return _bracketed(self.body) if self.is_macro else {}

    @property
    def columns(self) -> dict[str, Column]:
        """A stored table's."""
        declared = {name: text.split(maxsplit=1)[1] for name, text in _bracketed(self.body).items()}
        return {
            n: Column(text.removesuffix(" not null"), not text.endswith(" not null")) for n, text in declared.items()
        }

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


def literal(text: str) -> str:
    """For the few places where DuckDB takes no parameter, such as a view's definition."""
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@cache
def _bracketed(body: str) -> dict[str, str]:
    """The items of the brackets that `body` starts with, by their first word."""
    inside = re.split(r"\)\s+as\b|^\);", body.partition("(")[2], maxsplit=1, flags=re.MULTILINE)[0]
    return {
        item[0].name: " ".join(re.sub(r"--.*", "", inside[item[0].start : item[-1].end]).split())
        for item in split_at_commas(tokens(inside))
    }


@cache
def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
