"""One compound's amount, run after run."""

from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from hisdb.algorithms.scans import Floats
from hisdb.report import words
from hisdb.report.figures import parts
from hisdb.report.page import Figure, Record, Status
from hisdb.report.statuses import GREY, SLATE


class Series(NamedTuple):
    """Amounts in the given runs; NaN where a run does not hold the compound."""

    runs: Sequence[str]
    amounts: Floats
    look: Status  # its word is the legend's


class Timeline:
    """An axis of runs, built once for all the compounds of a page."""

    def __init__(self, runs: Sequence[Record]) -> None:
        timed = all(run["acquired_at"] for run in runs)
        runs = sorted(
            {run["run"]: run for run in runs}.values(), key=itemgetter("acquired_at" if timed else "ingest_order")
        )
        self._axis = parts.run_axis(runs)
        self._places = {run["run"]: place for place, run in enumerate(runs, 1)}
        self._names = {run["run"]: parts.hover(words.acquired(run)) for run in runs}

    def figure(self, series: Sequence[Series], mean: float | None = None, rsd: float | None = None) -> Figure:
        """`mean` and `rsd`, in percent, give a line and a band of two standard deviations."""
        data, shapes, gaps_named = [], [], False
        size = 6 if len(self._places) <= 60 else 3.5
        for runs, amounts, look in series:
            x, names = [self._places[run] for run in runs], [self._names[run] for run in runs]
            marker = parts.marker(look, 10 if len(runs) == 1 and look.colour != SLATE else size)
            legend = parts.literal(words.shortened(look.word, 18))
            held = np.isfinite(amounts)
            if held.any():
                found = parts.points(x, parts.rounded(amounts, 3), names, marker=marker, name=legend)
                data.append(found | {"hoverinfo": "text+y"})
            if not held.all():
                cross = {"symbol": "x-thin", "size": marker["size"], "line": {"width": 1.4, "color": look.colour}}
                zeros = [None if there else 0 for there in held]
                data.append(parts.points(x, zeros, names, marker=cross, name="absent", showlegend=not gaps_named))
                gaps_named = True
        if mean is not None:
            shapes.append(parts.rule(y=mean, dash="solid", colour=GREY))
        if mean is not None and rsd is not None:
            low, high = max(0, mean * (1 - 2 * rsd / 100)), mean * (1 + 2 * rsd / 100)
            shapes.insert(0, parts.band(low, high))
        amount_axis = parts.axis("Amount (%)", rangemode="tozero", nticks=5, exponentformat="e")
        return {
            "data": data,
            "layout": {
                "xaxis": self._axis,
                "yaxis": amount_axis,
                "shapes": shapes,
                "showlegend": True,
                "margin": {"r": 22},
            },
        }
