"""An entry's fit in a history's members, side by side: the raw scans as points, and what was measured filled."""

from collections.abc import Iterator, Sequence

import numpy as np

from hisdb.report import words
from hisdb.report.figures import parts, peaks
from hisdb.report.page import Figure, Plot, Record
from hisdb.report.pages.evidence import fitted_peak
from hisdb.report.signals import telling_ions, window_around
from hisdb.udfs.history_rows import as_drift
from hisdb.workbench.addresses import Address, link
from hisdb.workbench.desks import Visit
from hisdb.workbench.open_runs import peak_key
from hisdb.workbench.panes.frame import Pane, pane, render
from hisdb.workbench.panes.run import members_of
from hisdb.workbench.panes.spectra import chosen_entry
from hisdb.workbench.signals import open_signal

SHOWN = 12
COLUMNS = 4
IONS_DRAWN = 2
GAP_X, GAP_Y = 0.05, 0.1  # between the panels, as shares of the plot


@pane("pages")
def entry_fits(visit: Visit, address: Address) -> Pane:
    history = address.required("history")
    entry, members = chosen_entry(visit, history, address), members_of(visit, history)
    amounts = members.amounts_of(entry["entry"])
    sign = {"highest": -1, "lowest": 1}.get(address.text("order") or "", 0)
    order = np.argsort(sign * np.nan_to_num(amounts), kind="stable")
    first = min(max(0, address.whole("first") or 0), len(order) - 1) // SHOWN * SHOWN
    shown = [members.runs[k] | {"amount": amounts[k]} for k in order[first : first + SHOWN]]
    fits = visit.lab.ask("entry_fits", history=history, entry=entry["entry"], run_names=[m["run"] for m in shown])
    panels = list(_panels(visit, history, entry, shown, fits))
    title = "Raw scans (points) and the fit, aligned, each on its own scale. Click a point to open its run"
    html = render(visit, "history", "fits", first=first, count=len(shown), total=len(order), step=SHOWN)
    return Pane(html, {"fits": [Plot("fits", title, _side_by_side(panels))]})


def _panels(
    visit: Visit, history: str, entry: Record, members: Sequence[Record], fits: Sequence[Record]
) -> Iterator[tuple[str, str, Figure]]:
    """For each member its label, its address and its figure."""
    masses = telling_ions(entry)[:IONS_DRAWN]
    for member in members:
        own = [fit for fit in fits if fit["run"] == member["run"]]
        rt_s = float(as_drift(member).observed(own[0]["aligned_rt_s"]))
        window = window_around(rt_s, entry["fwhm_s"], masses, member)
        raw = open_signal(visit, member["run"]).excerpt(masses, (window.start_s, window.end_s))
        curves = [curve for fit in own if fit["state"] == "PRESENT" and (curve := fitted_peak(fit, fit["area"]))]
        later_s = entry["rt_s"] - rt_s  # all are drawn on the entry's time
        raw = raw._replace(rt_s=raw.rt_s + later_s, span_s=(window.start_s + later_s, window.end_s + later_s))
        curves = [curve | {"elution_rt_s": curve["elution_rt_s"] + later_s} for curve in curves]
        figure = peaks.ion_traces(raw, next(iter(curves), None))
        for curve in curves[1:]:
            figure["data"] += [trace for trace in peaks.ion_traces(raw, curve)["data"] if "fill" in trace]
        state = (own[0]["state"] or "no fit").lower().replace("_", " ")
        amount = f"{words.number(member['amount'])}%" if np.isfinite(member["amount"]) else state
        label = words.joined(words.shortened(member["run"], 18), amount, "by hand" if own[0]["changed"] else None)
        yield label, link("run", run=member["run"], history=history, peak=peak_key(rt_s, entry["base_mz"])), figure


def _side_by_side(panels: Sequence[tuple[str, str, Figure]]) -> Figure:
    columns = min(COLUMNS, len(panels))
    rows = -(-len(panels) // columns)
    width, height = (1 + GAP_X) / columns, (1 + GAP_Y) / rows
    legend = {"x": 1, "xanchor": "right", "y": 1, "yref": "container", "yanchor": "top"}
    layout: Figure = {"annotations": [], "margin": {"l": 36, "t": 34, "b": 20}, "showlegend": True, "legend": legend}
    data = []
    for index, (label, _, figure) in enumerate(panels):
        number, (row, column) = str(index + 1) if index else "", divmod(index, columns)
        left, top, is_lowest = column * width, 1 - row * height, index + columns >= len(panels)
        across = {"domain": [left, min(1, left + width - GAP_X)], "range": figure["layout"]["xaxis"]["range"]}
        up = {"domain": [max(0, top - height + GAP_Y), top], "tickfont": {"size": 9}, **peaks.COUNTS_AXIS}
        layout[f"xaxis{number}"] = across | {"anchor": f"y{number}", "showticklabels": is_lowest, "nticks": 4}
        layout[f"yaxis{number}"] = up | {"anchor": f"x{number}", "nticks": 3}
        layout["annotations"].append(peaks.KEY_PLACE | {"text": parts.literal(label), "x": left, "y": top})
        place = {"xaxis": f"x{number}", "yaxis": f"y{number}"}
        for trace in figure["data"]:
            points = {"marker": trace["marker"] | {"size": 3}, "meta": index} if "marker" in trace else {}
            data.append(trace | place | points | {"showlegend": trace["showlegend"] and not index})
    return {"data": data, "layout": layout | {"meta": {"links": [address for _, address, _ in panels]}}}
