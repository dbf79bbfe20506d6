"""One figure of the instrument, by date."""

from itertools import cycle

from hisdb.report import words
from hisdb.report.figures import parts
from hisdb.report.figures.studies import COLOURS, SYMBOLS
from hisdb.report.page import Figure, Record


def by_date(series: dict[str, list[Record]], key: str, title: str, needs: str) -> Figure:
    """`series` holds runs by instrument and method, each run with its `place` on the axis."""
    data = []
    for (name, runs), colour, symbol in zip(series.items(), cycle(COLOURS), cycle(SYMBOLS)):
        known = [run for run in runs if run[key] is not None]
        texts = [parts.hover(words.acquired(run), run["role"]) for run in known]
        trace = parts.points([run["place"] for run in known], parts.rounded([run[key] for run in known]), texts)
        marker = {"color": colour, "symbol": symbol, "size": 6 if len(runs) <= 200 else 3}
        data.append(trace | {"marker": marker, "name": parts.literal(words.shortened(name)), "hoverinfo": "text+y"})
    is_dated = any(isinstance(run["place"], str) for runs in series.values() for run in runs)
    is_known = any(run[key] is not None for runs in series.values() for run in runs)
    layout = {
        "xaxis": parts.axis("Date" if is_dated else "Runs in order of ingest", visible=is_known),
        "yaxis": parts.axis(title, rangemode="tozero", exponentformat="SI", visible=is_known),
        "showlegend": len(series) > 1,
        "annotations": [] if is_known else [parts.remark(f"Not known: it needs {needs}")],
    }
    return {"data": data, "layout": layout}
