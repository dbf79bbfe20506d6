"""The SQL page: a query that may read the database and nothing else, beside the described relations."""

from itertools import groupby
from typing import Any

from hisdb.report.page import Column, Table
from hisdb.session.listing import saved_views
from hisdb.session.reference import Entry, entries
from hisdb.workbench.addresses import Address
from hisdb.workbench.desks import Visit
from hisdb.workbench.panes.frame import Pane, pane, render
from hisdb.workflows.queries import limited

SECONDS = 20.0
ROWS_SHOWN = 1000
CHARACTERS_SHOWN = 200


@pane("sql")
def rows(visit: Visit, address: Address) -> Pane:
    if not (query := (address.text("q") or "").strip()):
        return Pane("", title="SQL")
    found, truncated = limited(visit.session, query, seconds=SECONDS, rows=ROWS_SHOWN)
    columns = [Column(f"c{place}", name, _number) for place, name in enumerate(found.column_names)]
    cells = zip(*(column.to_pylist() for column in found.columns), strict=True)
    records = [{column.key: _cell(value) for column, value in zip(columns, row, strict=True)} for row in cells]
    table = Table("Rows", columns, records, keeps_empty_columns=True)
    return Pane(render(visit, "sql", "rows", table=table, truncated=truncated, query=query), title="SQL")


@pane("pages")
def relations(visit: Visit, address: Address) -> Pane:
    saved = saved_views(visit.session.user_engine) if visit.lab.holds("saved_views") else {}
    own = [Entry("This lab's views", name, name, view.summary, {}) for name, view in saved.items()]
    sought = (address.text("about") or "").lower().split()
    fitting = [entry for entry in [*own, *entries()] if all(word in repr(tuple(entry)).lower() for word in sought)]
    groups = [(subject, list(group)) for subject, group in groupby(fitting, lambda entry: entry.subject)]
    return Pane(render(visit, "sql", "relations", groups=groups))


def _cell(value: Any) -> Any:
    if value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        return value
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text if len(text) <= CHARACTERS_SHOWN else f"{text[:CHARACTERS_SHOWN]}…"


def _number(value: Any) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)
