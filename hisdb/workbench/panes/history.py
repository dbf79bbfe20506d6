"""A history's entries, and one of them: its amounts over time, and the decisions about it."""

from hisdb.report import words
from hisdb.report.figures.amounts import Series, Timeline
from hisdb.report.page import Plot, Table
from hisdb.report.pages.history import COLUMNS
from hisdb.report.statuses import OK
from hisdb.session import query
from hisdb.workbench.addresses import Address
from hisdb.workbench.desks import Visit
from hisdb.workbench.panes.frame import Pane, choosing, pane, render
from hisdb.workbench.panes.run import NEIGHBOURS_OFFERED, members_of, name_or_class
from hisdb.workbench.panes.spectra import chosen_entry, entries_of


@pane("pages")
def history_heading(visit: Visit, address: Address) -> Pane:
    history = address.required("history")
    members = members_of(visit, history)
    counts = words.counted(len(members.entries), "entry", "entries"), words.counted(len(members.runs), "run")
    headline = words.joined(" in ".join(counts), words.days(members.runs))
    return Pane(render(visit, "history", "heading", history=history, headline=headline), title=history)


@pane("pages")
def history_entries(visit: Visit, address: Address) -> Pane:
    history = address.required("history")
    asked = query("report/entry_descriptions")
    classes = visit.keep(("classes", history), lambda: visit.lab.session.rows(asked, history=history))
    described = {row["entry"]: row for row in classes}
    entries = [row | described.get(number, {}) for number, row in entries_of(visit, history).items()]
    entries = [row | {"name": name_or_class(row)} for row in entries]
    table = Table("Entries", [column for column in COLUMNS if column.key != "ri_sd"], entries)
    attributes = [choosing(entry=entry["entry"], hit=None) for entry in entries]
    html = render(visit, "controls", "main_table", table=table, statuses=None, attributes=attributes)
    return Pane(html, pin={"entry": chosen_entry(visit, history, address)["entry"]})


@pane("pages")
def entry(visit: Visit, address: Address) -> Pane:
    history = address.required("history")
    chosen, members = chosen_entry(visit, history, address), members_of(visit, history)
    series = Series(members.names, members.amounts_of(chosen["entry"]), OK._replace(word=history))
    trend = Timeline(members.runs).figure([series], chosen["rel_conc"], chosen["rel_conc_rsd"])
    others = [other for other in members.entries.values() if other["entry"] != chosen["entry"]]
    others.sort(key=lambda other: abs(other["rt_s"] - chosen["rt_s"]))
    text = words.joined(
        f"Entry {chosen['entry']}",
        f"in {chosen['n']} of {words.counted(len(members.runs), 'run')}",
        chosen["rel_conc"] and f"mean amount {words.number(chosen['rel_conc'])}%",
    )
    html = render(
        visit, "history", "entry", history=history, entry=chosen, text=text, neighbours=others[:NEIGHBOURS_OFFERED]
    )
    return Pane(html, {"amounts": [Plot("amounts", "Amount in each run, with mean ± 2 SD", trend)]})
