"""A quantified sequence: the report's curves and results, with the decisions beside them."""

from dataclasses import replace

from hisdb.report import words
from hisdb.report.page import Column, Page, Plot, Record, Table
from hisdb.report.pages.decided import sign_off_lines
from hisdb.report.pages.sequence import result_plots, sequence_outline
from hisdb.workbench.addresses import Address
from hisdb.workbench.desks import Visit
from hisdb.workbench.open_runs import peak_key, run_facts
from hisdb.workbench.panes.frame import Pane, choosing, pane, render
from hisdb.workbench.panes.run import peak_limits, with_limits

STANDARD_COLUMNS = (
    Column("run", "Standard"),
    Column("known_amount", "Known", words.number, "As injected"),
    Column("error_percent", "Error %", words.signed, "Of the amount read back from the curve"),
    Column("verdict", ""),
)


@pane("pages")
def sequence_heading(visit: Visit, address: Address) -> Pane:
    page = _outline(visit, address)
    visit.warnings += page.warnings
    runs = list({result["run"] for result in page.table.records})
    sequence = run_facts(visit, runs[0])["sequence"]
    signed = [line for line in sign_off_lines(visit.session, runs, sequence)[0] if line.startswith("sequence")]
    return Pane(render(visit, "sequence", "heading", page=page, sequence=sequence, signed=signed), title=page.title)


@pane("pages")
def sequence_results(visit: Visit, address: Address) -> Pane:
    page = _outline(visit, address)
    results = page.table.records
    unneeded = {"unit", "target"} - {key for key in ("unit", "target") if len({r[key] for r in results} - {None}) > 1}
    table = replace(page.table, columns=[column for column in page.table.columns if column.key not in unneeded])
    looks, attributes = [result["look"] for result in results], [choosing(**_to(result)) for result in results]
    html = render(
        visit, "controls", "main_table", table=table, statuses=looks, attributes=attributes, order=page.statuses
    )
    return Pane(html, pin=_to(_chosen(page, address)))


@pane("pages")
def target(visit: Visit, address: Address) -> Pane:
    page = _outline(visit, address)
    chosen = _chosen(page, address)
    name = chosen["target"]
    curves = [fit for part in page.sections for table in part.tables for fit in table.records if "points" in fit]
    own = [fit for fit in curves if fit["target"] == name and (chosen["batch"], chosen["calibration"]) in fit["serves"]]
    points = [point | {"verdict": _verdict(point)} for fit in own for point in fit["points"]]
    points.sort(key=lambda point: (point["known_amount"], point["run"]))
    choices = {result["row"]: _to(result) for result in page.table.records if result["target"] == name}
    listed = {choice["run"] for choice in choices.values()}
    attributes = [choosing(run=point["run"], target=name) if point["run"] in listed else {} for point in points]
    table = Table("Standards", STANDARD_COLUMNS, points)
    html = render(visit, "sequence", "target", name=name, table=table, attributes=attributes)
    return Pane(html, {"target": [_choosable(plot, choices, chosen["row"]) for plot in page.overviews[name]]})


@pane("pages")
def result(visit: Visit, address: Address) -> Pane:
    page = _outline(visit, address)
    chosen, results = _chosen(page, address), page.table.records
    ions, ratios = result_plots(visit.session, chosen)
    limits_s = None
    if chosen["elution"]:
        limits_s = peak_limits(chosen)
    elif chosen["start_s"] is not None:
        limits_s = chosen["start_s"], chosen["end_s"]
    after = [*results[chosen["row"] + 1 :], *results[: chosen["row"]]]
    html = render(
        visit,
        "sequence",
        "result",
        result=chosen,
        detail=page.details[chosen["row"]],
        limits_s=limits_s,
        peak=peak_key(chosen["rt_s"] or sum(limits_s) / 2) if limits_s else None,
        following=next((_to(other) for other in after if _is_open(other)), None),
    )
    return Pane(html, {"result": [with_limits(ions, limits_s) if limits_s else ions, ratios]})


def _outline(visit: Visit, address: Address) -> Page:
    sequence = address.required("sequence")
    return visit.keep(("sequence", sequence), lambda: sequence_outline(visit.session, sequence), with_reviews=True)


def _chosen(page: Page, address: Address) -> Record:
    run, name = address.text("run"), address.text("target")

    def misfit(result: Record) -> tuple[bool, bool, bool]:
        return run not in (None, result["run"]), name not in (None, result["target"]), not _is_open(result)

    return min(page.table.records, key=misfit)


def _to(result: Record) -> dict[str, str]:
    return {"run": result["run"], "target": result["target"]}


def _is_open(result: Record) -> bool:
    return result["review"] == "outdated" or (result["look"].needs_attention and not result["review"])


def _verdict(point: Record) -> str | None:
    if point["exclusion"]:
        return "excluded"
    return "✕ failed" if point["passed"] is False else None if point["used"] else "not fitted"


def _choosable(plot: Plot, choices: dict[int, dict[str, str]], ringed: int) -> Plot:
    layout = plot.figure["layout"] | {"meta": {"choices": choices, "ringed": ringed}}
    return replace(plot, figure=plot.figure | {"layout": layout})
