"""The public views, macros and functions, as sql/ and the UDFs describe them."""

import inspect
from itertools import groupby
from typing import NamedTuple

from hisdb.session.definitions import definitions
from hisdb.udfs import all_udfs

_SUBJECTS = {
    "runs": "Runs and scans",
    "components": "Components",
    "retention": "Retention and amounts",
    "histories": "Histories",
    "studies": "Studies",
    "libraries": "Spectral libraries and names",
    "ri": "Literature retention indices",
    "targets": "Targets",
    "decisions": "Decisions and reviews",
}
_FUNCTIONS = "Functions"


class Entry(NamedTuple):
    subject: str
    name: str
    usage: str  # the name, with a macro's or function's parameters
    summary: str
    columns: dict[str, str]


def entries() -> list[Entry]:
    found = []
    others = {d.subject: d.subject.capitalize() for d in definitions().values() if d.subject not in _SUBJECTS}
    for subject, title in (_SUBJECTS | others).items():
        for definition in definitions().values():
            if definition.subject == subject and definition.public:
                usage = definition.name + f"({', '.join(definition.parameters.values())})" * definition.is_macro
                found.append(Entry(title, definition.name, usage, *definition.described()))
    for name, udf in sorted(all_udfs().items()):
        if udf.public:
            parameters = list(inspect.signature(udf.function).parameters)[udf.reads_store :]
            typed = ", ".join(f"{p} {kind.lower()}" for p, kind in zip(parameters, udf.parameters, strict=True))
            summary = " ".join((udf.function.__doc__ or "").split())
            found.append(Entry(_FUNCTIONS, name, f"{name}({typed})", summary, {}))
    return found


def markdown() -> str:
    lines = ["# SQL reference", "", "Written by `hisdb sql --reference` from the descriptions in `sql/`."]
    for subject, group in groupby(entries(), lambda entry: entry.subject):
        lines += ["", f"## {subject}"]
        for entry in group:
            lines += ["", f"### `{entry.usage}`", "", entry.summary]
            if entry.columns:
                meanings = {name: meaning.replace("|", "\\|") for name, meaning in entry.columns.items()}
                lines += ["", "| Column | Meaning |", "|---|---|", *(f"| `{n}` | {m} |" for n, m in meanings.items())]
    return "\n".join(lines) + "\n"
