"""The audit trail, where any decision that stands can be taken back."""

from hisdb.report.page import Record, Table
from hisdb.report.pages.decided import TRAIL_COLUMNS
from hisdb.workbench.addresses import Address, link
from hisdb.workbench.desks import Visit
from hisdb.workbench.open_runs import peak_key
from hisdb.workbench.panes.frame import Pane, pane, render

DECISIONS_LISTED = 500


@pane("pages")
def trail(visit: Visit, address: Address) -> Pane:
    about = {name: address.text(name) or None for name in ("run", "history", "sequence")}
    rows = visit.lab.ask("trail", most=DECISIONS_LISTED, **about)
    columns = [column._replace(link=_evidence) if column.key == "about" else column for column in TRAIL_COLUMNS]
    subject, is_all = next(filter(None, about.values()), None), len(rows) < DECISIONS_LISTED
    html = render(visit, "trail", "trail", table=Table("Decisions", columns, rows), subject=subject, is_all=is_all)
    return Pane(html, title="Decisions")


def _evidence(row: Record) -> str:
    if row["run"]:
        return link("run", run=row["run"], history=row["history"], peak=row["rt_s"] and peak_key(row["rt_s"]))
    if row["history"]:
        return link("history", history=row["history"], entry=next(iter(row["entries"] or ()), None))
    return link("", q=row["sequence"])
